/** Turns a scan's records into batches of points. */
import { emptyBatch, type PointBatch } from "../../cloud/batch.ts";
import { type Dimension, NORMAL, rangeOf, RETURNS } from "../../cloud/dimensions.ts";
import { encodeField, viewOf } from "../../cloud/field_codec.ts";
import { type Field, findField, type Layout } from "../../cloud/layout.ts";
import { RANGE, STATION } from "../stations.ts";
import { FieldDecoder, STEP_RECORDS } from "./field_decoder.ts";
import { stretch } from "./levels.ts";
import { LEVELS, type Mapping, type Output } from "./mapping.ts";
import type { PagedFile } from "./paged_file.ts";
import { lengthsOf, rotate, sphericalToCartesian, translate } from "./pose.ts";
import type { RecordField, Scan } from "./scan.ts";
import type { Section } from "./section.ts";

/** Tells a point's scan from every other, whatever files a run joins. It is 0 for other points. */
export const SCAN_KEY: Dimension = { name: "e57:scan", type: "double", hidden: true };

/** A scan that has records, checked and ready to read. */
export interface ReadableScan extends Scan, Mapping {
  readonly section: Section;
  /** Its points' `STATION` and `SCAN_KEY`. */
  readonly station: number;
  readonly key: number;
}

/** The valid points of a scan, in a layout that holds all its outputs. */
export function* scanBatches(
  file: PagedFile,
  scan: ReadableScan,
  layout: Layout,
  warn: (message: string) => void,
): Iterable<PointBatch> {
  const { outputs, invalidState, pose } = scan;
  const decoderOf = (field: RecordField): FieldDecoder =>
    new FieldDecoder(file, scan.section, field, scan.count);
  const states = invalidState && decoderOf(invalidState);
  const decoders = outputs.map(({ source }) => decoderOf(source));
  const targets = outputs.map(({ dimension }) => findField(layout, dimension.name)!);
  // Beside scans that have returns, each point of one that has none is the only one of its pulse.
  const lackedReturns = layout.fields.filter((field) =>
    RETURNS.includes(field.name) && !targets.includes(field)
  );

  // A field of the file's own has the first claim on these names.
  const [stationField, rangeField, keyField] = [STATION, RANGE, SCAN_KEY].map(({ name }) =>
    layout.fields.find((field) => field.name === name && field.hidden)
  );

  for (let done = 0; done < scan.count; done += STEP_RECORDS) {
    const count = Math.min(STEP_RECORDS, scan.count - done);
    const valid = states && validIndices(states.numbers(count));
    const columns = decoders.map((decoder, index) => {
      const isExact = targets[index].type === "int64" && outputs[index].role === "plain";
      return keepOnly(isExact ? decoder.integers(count) : decoder.numbers(count), valid);
    });
    const columnWhere = (test: (output: Output) => boolean): Float64Array | undefined =>
      columns[outputs.findIndex(test)] as Float64Array | undefined;

    const positions = columns.slice(0, 3) as Float64Array[];
    const ranges = scan.isSpherical ? positions[0].slice() : lengthsOf(positions);
    if (scan.isSpherical) sphericalToCartesian(positions);
    rotate(positions, pose);
    translate(positions, pose);
    const normals = NORMAL.map((name) => columnWhere(({ dimension }) => dimension.name === name));
    if (normals.every((values) => values !== undefined)) rotate(normals, pose);

    const batch = emptyBatch(layout, positions[0].length);
    const records = viewOf(batch.bytes);
    outputs.forEach(({ source, role }, index) => {
      const [values, target] = [columns[index], targets[index]];
      if (values instanceof BigInt64Array) {
        return values.forEach((value, point) =>
          records.setBigInt64(point * layout.recordSize + target.byteOffset, value, true)
        );
      }
      if (role === "index") values.forEach((value, point) => values[point] = value + 1);
      if (role === "level") {
        const { invalidFlag } = LEVELS.get(source.name)!;
        const invalid = columnWhere((output) => output.source.name === invalidFlag);
        if (stretch(values, source.limits!, rangeOf(target.type)[1], invalid) > 0) {
          warn(`values of ${source.name} outside the limits that the file declares were clamped`);
        }
      }
      encodeField(records, layout.recordSize, target, values);
    });
    if (rangeField) encodeField(records, layout.recordSize, rangeField, ranges);
    const constant = new Float64Array(batch.length);
    const fill = (field: Field | undefined, value: number): void =>
      field && encodeField(records, layout.recordSize, field, constant.fill(value));
    for (const field of lackedReturns) fill(field, 1);
    fill(stationField, scan.station);
    fill(keyField, scan.key);
    if (batch.length > 0) yield batch;
  }
}

/** Undefined when every record is valid. */
function validIndices(states: Float64Array): Uint32Array | undefined {
  const indices = new Uint32Array(states.length);
  let count = 0;
  for (let record = 0; record < states.length; record++) {
    if (states[record] === 0) indices[count++] = record;
  }
  return count < states.length ? indices.subarray(0, count) : undefined;
}

/** Moves the values at ascending `indices` to the front, and returns just those. */
function keepOnly(
  values: Float64Array | BigInt64Array,
  indices: Uint32Array | undefined,
): Float64Array | BigInt64Array {
  if (!indices) return values;
  for (let kept = 0; kept < indices.length; kept++) values[kept] = values[indices[kept]];
  return values.subarray(0, indices.length);
}
