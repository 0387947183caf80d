/** Decodes a piece's eligible records to positions, ids and the traits that the cost terms need. */
import type { PointBatch } from "../../cloud/batch.ts";
import { COLOR, NORMAL, POSITION } from "../../cloud/dimensions.ts";
import { decodeField, viewOf } from "../../cloud/field_codec.ts";
import { type Field, findField } from "../../cloud/layout.ts";
import { writeLab } from "../../kernel/color.ts";
import { type TermSettings, traitPlaces } from "../../kernel/cost_terms.ts";
import { indicesOf } from "../../kernel/indices.ts";
import type { Points } from "../../kernel/points.ts";
import { storePreferred } from "../../kernel/preferred.ts";
import { scratch, unclearedScratch } from "../../kernel/scratch.ts";
import { type Condition, eligibilityTest, ELIGIBLE } from "./eligibility.ts";
import { measure, type Metric } from "./metric.ts";
import { type Piece, readSlice, sizeOfPiece, type Slice } from "./pieces.ts";
import { readPulseKeys } from "./pulse_keys.ts";
import { type Preference, quantityOf, readPreferred } from "./quantities.ts";

export interface Reading extends Condition {
  /** Whether the survey found every coordinate finite. */
  readonly isFinite: boolean;
  /** Without it, positions come as the input has them. */
  readonly metric?: Metric;
  readonly terms: TermSettings;
  readonly colorSigma?: number;
  /** The source's extents whose colours go up to 65535 rather than 255. */
  readonly deepColorExtents: readonly number[];
  readonly weight?: string;
  /** Any weight below this, or not finite, counts as this. */
  readonly lightest: number;
  readonly preference?: Preference;
  /** Whether points come as `pulse_keys.ts` describes, whatever the metric and the terms. */
  readonly isByPulse?: boolean;
  /** A point's scale is its `radius` over `base`; without one, the root of `base` over its weight. */
  readonly scale?: { readonly radius?: string; readonly base: number };
}

export interface PieceTask {
  readonly piece: Piece;
  readonly reading: Reading;
}

/** Sees each slice's records, with their statuses unless all are eligible. */
export type SliceObserver = (batch: PointBatch, slice: Slice, statuses?: Uint8Array) => void;

export function readPoints(piece: Piece, reading: Reading, observe?: SliceObserver): Points {
  if (reading.isByPulse) return readPulseKeys(piece, reading, reading.isFinite);
  const capacity = sizeOfPiece(piece);
  const { width } = traitPlaces(reading.terms);
  const positions = unclearedScratch(Float64Array, 3 * capacity);
  const ids = unclearedScratch(Uint32Array, capacity);
  const traits = scratch(Float32Array, width * capacity);
  const columns = new Columns(Math.max(...piece.map((slice) => slice.count)));
  const test = eligibilityTest(reading, reading.isFinite);
  let count = 0;
  for (const slice of piece) {
    const all = readSlice(slice);
    const statuses = test(all, slice.strays, slice.followers);
    observe?.(all, slice, statuses);
    const eligible = statuses && indicesOf(statuses, ELIGIBLE);
    const end = count + (eligible ?? all).length;
    numberFrom(slice.firstId, eligible, ids.subarray(count, end));
    const decoded = positions.subarray(3 * count, 3 * (count + all.length));
    readPositions(all, columns, decoded);
    if (eligible) closeUp(decoded, eligible);
    if (width > 0) {
      const batch = eligible ? all.select(eligible) : all;
      readTraits(batch, columns, slice, reading, traits.subarray(width * count));
    }
    count = end;
  }
  return {
    positions: measure(positions.subarray(0, 3 * count), reading.metric),
    ids: ids.subarray(0, count),
    traits: traits.subarray(0, width * count),
  };
}

/** Room for three decoded columns of a slice. */
class Columns {
  readonly #arrays: Float64Array[];

  constructor(capacity: number) {
    this.#arrays = [0, 1, 2].map(() => unclearedScratch(Float64Array, capacity));
  }

  /** A dimension that the batch lacks reads as zeros. */
  decode({ layout, bytes, length }: PointBatch, names: readonly string[]): Float64Array[] {
    return names.map((name, index) => {
      const values = this.#arrays[index].subarray(0, length);
      const field = findField(layout, name);
      if (field) decodeField(viewOf(bytes), layout.recordSize, field, values);
      else values.fill(0);
      return values;
    });
  }
}

function numberFrom(firstId: number, eligible: Int32Array | undefined, ids: Uint32Array): void {
  for (let point = 0; point < ids.length; point++) {
    ids[point] = firstId + (eligible ? eligible[point] : point);
  }
}

/** Moves the eligible positions to the front, which costs less than copying their records. */
function closeUp(positions: Float64Array, eligible: Int32Array): void {
  for (let point = 0, to = 0; point < eligible.length; point++, to += 3) {
    const from = 3 * eligible[point];
    positions[to] = positions[from];
    positions[to + 1] = positions[from + 1];
    positions[to + 2] = positions[from + 2];
  }
}

function readPositions(batch: PointBatch, columns: Columns, positions: Float64Array): void {
  const fields = POSITION.map((name) => findField(batch.layout, name));
  if (fields.every((field) => field?.type === "int32")) {
    readGridPositions(batch, fields as Field[], positions);
  } else interleave(columns.decode(batch, POSITION), positions);
}

/** LAS, in one loop, since every input point is read three times. */
function readGridPositions(
  { bytes, layout }: PointBatch,
  [x, y, z]: Field[],
  positions: Float64Array,
): void {
  const records = viewOf(bytes);
  const step = layout.recordSize;
  const { byteOffset: atX, scale: scaleX = 1, offset: offsetX = 0 } = x;
  const { byteOffset: atY, scale: scaleY = 1, offset: offsetY = 0 } = y;
  const { byteOffset: atZ, scale: scaleZ = 1, offset: offsetZ = 0 } = z;
  for (let to = 0, record = 0; to < positions.length; to += 3, record += step) {
    positions[to] = records.getInt32(record + atX, true) * scaleX + offsetX;
    positions[to + 1] = records.getInt32(record + atY, true) * scaleY + offsetY;
    positions[to + 2] = records.getInt32(record + atZ, true) * scaleZ + offsetZ;
  }
}

function interleave([x, y, z]: Float64Array[], positions: Float64Array): void {
  for (let point = 0; point < x.length; point++) {
    positions[3 * point] = x[point];
    positions[3 * point + 1] = y[point];
    positions[3 * point + 2] = z[point];
  }
}

function readTraits(
  batch: PointBatch,
  columns: Columns,
  slice: Slice,
  reading: Reading,
  traits: Float32Array,
): void {
  const { normal, color, weight, height, width } = traitPlaces(reading.terms);
  if (reading.terms.preferred) {
    storePreferred(readPreferred(batch, reading.preference!, reading.dimensions), traits, width);
  }
  if (normal >= 0) {
    const [x, y, z] = columns.decode(batch, NORMAL);
    for (let point = 0, at = normal; point < x.length; point++, at += width) {
      const scale = 1 / Math.sqrt(x[point] * x[point] + y[point] * y[point] + z[point] * z[point]);
      if (!(scale > 0 && scale < Infinity)) continue;
      traits[at] = x[point] * scale;
      traits[at + 1] = y[point] * scale;
      traits[at + 2] = z[point] * scale;
    }
  }
  if (color >= 0) {
    const [red, green, blue] = columns.decode(batch, COLOR);
    // Only the high byte counts, so 8-bit colour gives one result however it was widened.
    const shift = reading.deepColorExtents.includes(slice.extent) ? 8 : 0;
    const level = (value: number): number => Math.min(255, Math.max(0, value >> shift));
    const scale = 1 / reading.colorSigma!;
    for (let point = 0, at = color; point < red.length; point++, at += width) {
      writeLab(level(red[point]), level(green[point]), level(blue[point]), scale, traits, at);
    }
  }
  if (height >= 0) {
    const [values] = columns.decode(batch, [POSITION[2]]);
    for (let point = 0; point < values.length; point++) {
      traits[height + point * width] = values[point];
    }
  }
  if (weight >= 0) {
    const values = quantityOf(reading.weight!, reading.dimensions)(batch);
    for (let point = 0, at = weight; point < values.length; point++, at += width) {
      const value = Math.fround(values[point]);
      traits[at] = value >= reading.lightest && value < Infinity ? value : reading.lightest;
    }
  }
  if (reading.terms.scale) writeScales(batch, reading, traits);
}

/** Wider spacings would need rims of many blocks. */
const MOST_WEIGHT_SCALE = 64;

/** The weights must have been read. */
function writeScales(batch: PointBatch, reading: Reading, traits: Float32Array): void {
  const { weight, scale, width } = traitPlaces(reading.terms),
    { radius, base } = reading.scale ?? {};
  const radii = radius === undefined ? undefined : quantityOf(radius, reading.dimensions)(batch);
  const view = viewOf(traits);
  for (let point = 0, at = 0; point < batch.length; point++, at += width) {
    const byWeight = base && !radii ? Math.sqrt(base / traits[at + weight]) : 1;
    const value = radii ? radii[point] / base! : Math.min(MOST_WEIGHT_SCALE, byWeight);
    view.setFloat64(4 * (at + scale), value, true);
  }
}
