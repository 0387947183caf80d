/** Which fields each scan of the output gets. */
import type { CloudHeader, Origin } from "../../../cloud/cloud.ts";
import { type Dimension, isVisible, NORMAL, POSITION, RETURNS } from "../../../cloud/dimensions.ts";
import { CARTESIAN } from "../mapping.ts";
import type { ReadableScan } from "../records.ts";
import { readScan } from "../scan.ts";
import type { XmlElement } from "../xml.ts";
import type { FieldPlan } from "./field_survey.ts";
import { plainField } from "./plain_fields.ts";
import { allValid, fieldAsItWas, stationFields, storedNormals } from "./station_fields.ts";

export interface FieldChoices {
  /** Dimensions to be written without a prefix. */
  readonly bareNames: readonly string[];
  readonly doublePrecision: boolean;
}

export class ScanPlanner {
  readonly #dimensions: readonly Dimension[];
  /** For each field of the inputs, what it reads as in a point that lacks it. */
  readonly #fillers = new Map<string, Set<number>>();

  constructor({ dimensions, origins }: CloudHeader, private readonly choices: FieldChoices) {
    this.#dimensions = dimensions.filter(isVisible);
    for (const { name, offset = 0 } of origins.flatMap((origin) => origin.dimensions)) {
      this.#fillers.getOrInsert(name, new Set(RETURNS.includes(name) ? [0, 1] : [0])).add(offset);
    }
  }

  /** For the points that have no station, which come from `origins`. */
  plain(origins: readonly Origin[]): FieldPlan[] {
    const own = new Set(origins.flatMap(({ dimensions }) => dimensions.map(({ name }) => name)));
    // A flat cloud gets heights of 0.
    const position = POSITION.map((name): Dimension =>
      this.#dimensions.find((each) => each.name === name) ?? { name, type: "float" }
    );
    const others = this.#dimensions.filter((dimension) => !position.includes(dimension));
    return this.#withPrecision([
      ...position.map((dimension) => this.#field(dimension, true)),
      ...others.map((dimension) => this.#field(dimension, own.has(dimension.name))),
    ]);
  }

  /** `scan` is undefined for one that had no records in the input. */
  station(element: XmlElement, scan: ReadableScan | undefined): FieldPlan[] {
    if (!scan) return readScan(element).fields.flatMap((field) => fieldAsItWas(field, allValid));
    const own = new Set(scan.outputs.map(({ dimension }) => dimension.name));
    const normals = NORMAL.some((name) => own.has(name)) ? undefined : storedNormals(scan);
    const added = this.#dimensions.filter(({ name }) => !own.has(name)).map((dimension) => {
      const field = this.#field(dimension, false);
      const isTurned = normals && NORMAL.some((name) => name === dimension.name);
      return isTurned ? { ...field, values: normals(dimension.name) } : field;
    });
    return this.#withPrecision([...stationFields(scan), ...added]);
  }

  /** A field that only other scans have is left out, unless a stage has given it values. */
  #field(dimension: Dimension, isOwn: boolean): FieldPlan {
    const field = plainField(dimension, this.#dimensions, this.choices.bareNames);
    return isOwn ? field : { ...field, fillers: this.#fillers.get(dimension.name) };
  }

  #withPrecision(fields: FieldPlan[]): FieldPlan[] {
    if (!this.choices.doublePrecision) return fields;
    return fields.map((field) =>
      CARTESIAN.includes(field.name) ? { ...field, storage: { kind: "float", bits: 64 } } : field
    );
  }
}
