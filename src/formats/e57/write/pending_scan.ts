/** A scan's points, which wait in a temporary file until their ranges and number are known. */
import type { PointBatch } from "../../../cloud/batch.ts";
import type { RunContext } from "../../../cloud/context.ts";
import { fileError, PoissonDiskError } from "../../../cloud/errors.ts";
import { readExtent, subExtent } from "../../../cloud/extents.ts";
import type { Layout } from "../../../cloud/layout.ts";
import { MOST_FIELDS } from "../scan.ts";
import type { XmlElement } from "../xml.ts";
import { type FieldPlan, FieldSurvey } from "./field_survey.ts";
import { writeSection } from "./packets.ts";
import type { PageWriter } from "./page_writer.ts";
import { describeRecords } from "./scan_element.ts";

export class PendingScan {
  count = 0;
  #path?: string;
  readonly #surveys: readonly FieldSurvey[];

  constructor(
    plans: readonly FieldPlan[],
    private readonly layout: Layout,
    private readonly context: RunContext,
  ) {
    const taken = new Set<string>();
    this.#surveys = plans.map((plan) => {
      let { name } = plan;
      while (taken.has(name)) name += "_";
      taken.add(name);
      return new FieldSurvey({ ...plan, name });
    });
  }

  /** Takes a batch in `layout`. No file stays open, since a survey may have thousands of scans. */
  add(batch: PointBatch): void {
    for (const survey of this.#surveys) survey.add(batch);
    this.#path ??= this.context.tempPath("scan");
    try {
      Deno.writeFileSync(this.#path, batch.bytes, { append: true });
    } catch (error) {
      throw fileError("write", this.#path, error);
    }
    this.count += batch.length;
  }

  /** Writes the records, and returns the elements that describe them. */
  async write(file: PageWriter, warn: (message: string) => void): Promise<XmlElement[]> {
    const fields = this.#surveys.flatMap((survey) => survey.settle() ?? []);
    if (fields.length > MOST_FIELDS) {
      throw new PoissonDiskError(
        `it would have ${fields.length} fields; the limit is ${MOST_FIELDS}`,
      );
    }
    for (const { name } of fields.filter(({ isRounded }) => isRounded)) {
      warn(`cannot hold the 64-bit integers of ${name}; they are doubles, exact up to 2^53`);
    }
    const { count, layout } = this;
    const all = { path: this.#path!, byteOffset: 0, count, layout };
    const read = (start: number, count: number): PointBatch =>
      readExtent(subExtent(all, start, count));
    const sectionStart = await writeSection(file, fields, { count, read }, this.context.signal);
    if (this.#path) Deno.removeSync(this.#path);
    return describeRecords(fields, count, sectionStart);
  }
}
