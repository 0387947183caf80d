/**
 * The chunks of point formats 6 to 8: the first record, the count, each layer's size, and the
 * layers. The first 30 bytes of a record have nine layers; colour, infrared and each extra
 * byte have one more.
 */
import { PoissonDiskError } from "../../../cloud/errors.ts";
import { viewOf } from "../../../cloud/field_codec.ts";
import { featuresOf } from "../point_formats.ts";
import { extraByteCount, type RecordShape } from "./items.ts";

/** The bytes of a record that a layer holds, and which bits of them. */
type LayerField = readonly [start: number, size: number, bits?: number];

/** The layers of X and Y with the returns, and of Z. They are written even if nothing changes. */
const POSITION_LAYERS = 2;
const POSITION_BYTES = 12;
/** Class, flags without the scanner channel, intensity, angle, user data, source and time. */
const CORE_FIELDS: readonly LayerField[] = [
  [16, 1],
  [15, 1, 0b1100_1111],
  [12, 2],
  [18, 2],
  [17, 1],
  [20, 2],
  [22, 8],
];
const [COLOR_FIELD, INFRARED_FIELD]: LayerField[] = [[30, 6], [36, 2]];

export interface LayeredChunk {
  readonly firstRecord: Uint8Array;
  readonly count: number;
  /** A layer is empty if its field never changes. */
  readonly layers: readonly Uint8Array[];
}

/** The chunk's pieces in order. */
export function joinLayers({ firstRecord, count, layers }: LayeredChunk): Uint8Array[] {
  const sizes = Uint32Array.from([count, ...layers.map(({ length }) => length)]);
  return [firstRecord, new Uint8Array(sizes.buffer), ...layers];
}

export function splitLayers(bytes: Uint8Array, shape: RecordShape): LayeredChunk {
  const { recordSize } = shape;
  const length = POSITION_LAYERS + fieldsOf(shape).length;
  const view = viewOf(bytes);
  let end = recordSize + 4 + 4 * length;
  if (end > bytes.length) throw new PoissonDiskError("it is too short to list its layers");
  const layers = Array.from({ length }, (_, layer) => {
    return bytes.subarray(end, end += view.getUint32(recordSize + 4 + 4 * layer, true));
  });
  if (end > bytes.length) throw new PoissonDiskError("its layers run past its end");
  const count = view.getUint32(recordSize, true);
  return { firstRecord: bytes.subarray(0, recordSize), count, layers };
}

/** For each layer, whether these records need it. */
export function usedLayers(records: Uint8Array, shape: RecordShape): boolean[] {
  const varying = varyingBits(records, shape.recordSize);
  const varies = ([start, size, bits = 0xff]: LayerField): boolean =>
    varying.subarray(start, start + size).some((byte) => byte & bits);
  return [...new Array(POSITION_LAYERS).fill(true), ...fieldsOf(shape).map(varies)];
}

/** For each byte after a record's position, the bits that differ somewhere among `records`. */
function varyingBits(records: Uint8Array, recordSize: number): Uint8Array {
  const [view, varying] = [viewOf(records), new Uint8Array(recordSize)];
  for (let next = POSITION_BYTES; next < recordSize; next += 4) {
    const start = Math.min(next, recordSize - 4);
    const first = view.getInt32(start, true);
    let bits = 0;
    for (let at = start; at < records.length; at += recordSize) {
      bits |= view.getInt32(at, true) ^ first;
    }
    viewOf(varying).setInt32(start, bits, true);
  }
  return varying;
}

function fieldsOf(shape: RecordShape): LayerField[] {
  const features = featuresOf(shape.pointFormat);
  const length = extraByteCount(shape);
  return [
    ...CORE_FIELDS,
    ...features.includes("color") ? [COLOR_FIELD] : [],
    ...features.includes("infrared") ? [INFRARED_FIELD] : [],
    ...Array.from({ length }, (_, byte): LayerField => [shape.recordSize - length + byte, 1]),
  ];
}
