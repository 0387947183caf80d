/** Deals points to their scans, and then writes the scans one after another. */
import { type PointBatch, repack } from "../../../cloud/batch.ts";
import type { CloudHeader } from "../../../cloud/cloud.ts";
import type { RunContext } from "../../../cloud/context.ts";
import type { PointSink, WriteTarget } from "../../../cloud/format.ts";
import { type Layout, packedLayout, sameLayout } from "../../../cloud/layout.ts";
import type { E57Source } from "../reader.ts";
import { SCAN_KEY } from "../records.ts";
import { childOf, type XmlElement } from "../xml.ts";
import { carried } from "./carried.ts";
import { structure, text } from "./elements.ts";
import { PageWriter } from "./page_writer.ts";
import { PendingScan } from "./pending_scan.ts";
import { guidOf, xmlSection } from "./root_element.ts";
import { OUTDATED } from "./scan_element.ts";
import type { ScanPlanner } from "./scan_plans.ts";

export interface FilePlan {
  readonly target: WriteTarget;
  readonly header: CloudHeader;
  /** The inputs whose stations are kept. */
  readonly sources: readonly E57Source[];
  readonly planner: ScanPlanner;
  readonly crsText?: string;
  warn(message: string): void;
}

export class FileSink implements PointSink {
  readonly #layout: Layout;
  /** For each source, its scans in order. */
  readonly #stations: { element: XmlElement; scan: PendingScan }[][];
  readonly #byKey = new Map<number, PendingScan>();
  /** The points without a station. */
  readonly #plain: PendingScan;

  constructor(private readonly plan: FilePlan, private readonly context: RunContext) {
    const { header, sources, planner } = plan;
    const layout = this.#layout = packedLayout(header.dimensions);
    this.#stations = sources.map(({ root, scans }) =>
      (childOf(root, "data3D")?.children ?? []).flatMap((element, index) => {
        const read = scans.get(index);
        // A file that is read twice has its stations once.
        if (read && this.#byKey.has(read.key)) return [];
        const scan = new PendingScan(planner.station(element, read), layout, context);
        if (read) this.#byKey.set(read.key, scan);
        return { element, scan };
      })
    );
    const others = header.origins.filter(({ details }) => !sources.some((one) => one === details));
    this.#plain = new PendingScan(planner.plain(others), layout, context);
  }

  write(given: PointBatch): void {
    const batch = sameLayout(given.layout, this.#layout) ? given : repack(given, this.#layout);
    const scanOf = (key: number): PendingScan => this.#byKey.get(key) ?? this.#plain;
    const keys = batch.column(SCAN_KEY.name);
    if (keys.length === 0) return;
    if (keys.every((key) => key === keys[0])) return scanOf(keys[0]).add(batch);
    for (const [key, points] of Map.groupBy(keys.keys(), (point) => keys[point])) {
      scanOf(key).add(batch.select(points));
    }
  }

  async finish(): Promise<void> {
    const { target, sources, crsText, warn } = this.plan;
    using file = new PageWriter(target.path);
    const [scans, images, others]: XmlElement[][] = [[], [], []];
    for (const [index, { path, root }] of sources.entries()) {
      const carry = (elements: readonly XmlElement[], what?: string): Promise<XmlElement[]> =>
        carried(elements, {
          path,
          file,
          signal: this.context.signal,
          onLoss: (name, cause) => warn(`lacks ${what ?? name} of its input: ${cause}`),
        });
      for (const { element, scan } of this.#stations[index]) {
        const kept = await carry(element.children.filter(({ name }) => !OUTDATED.includes(name)));
        scans.push(await scanElement([...kept, ...await scan.write(file, warn)], file));
      }
      images.push(...await carry(childOf(root, "images2D")?.children ?? [], "an image"));
      const isNew = (name: string): boolean => !others.some((other) => other.name === name);
      others.push(
        ...await carry(root.children.filter(({ name }) => name.includes(":") && isNew(name))),
      );
    }
    if (this.#plain.count > 0 || sources.length === 0) {
      scans.push(await scanElement(await this.#plain.write(file, warn), file));
    }
    const roots = sources.map(({ root }) => root);
    file.finish(await xmlSection({ scans, images, others, crsText, roots, digest: file.digest }));
  }
}

/** A station keeps its guid, by which images refer to it. */
async function scanElement(children: XmlElement[], { digest }: PageWriter): Promise<XmlElement> {
  const hasGuid = children.some(({ name }) => name === "guid");
  const guid = hasGuid ? [] : [text("guid", await guidOf([digest, children]))];
  return structure("vectorChild", [...guid, ...children]);
}
