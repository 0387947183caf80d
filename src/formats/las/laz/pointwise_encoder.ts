/** Compresses a chunk of point formats 0 to 3, in which all fields share one stream. */
import { viewOf } from "../../../cloud/field_codec.ts";
import { featuresOf } from "../point_formats.ts";
import { Encoder } from "./arithmetic.ts";
import { GpsTimeEncoder } from "./gps_time.ts";
import { IntegerCoder } from "./integers.ts";
import { byteItemsOf, type RecordShape } from "./items.ts";
import { ContextModels, SymbolModel } from "./models.ts";
import { contextTable, PositionEncoder } from "./positions.ts";

// Byte offsets in a record.
const INTENSITY = 12;
const RETURNS = 14;
const CLASS = 15;
const ANGLE = 16;
const USER_DATA = 17;
const SOURCE = 18;
const TIME = 20;

/** A row for each number of returns, a column for each return number. */
const RETURN_CONTEXTS = contextTable(`
  fedcba98 e0136aa9 d1247bba c3458ccb b6789ddc aabcdeed 9abcdefe 89abcdef
`);

/** The chunk's pieces in order. */
export function encodePointwise(records: Uint8Array, shape: RecordShape): Uint8Array[] {
  const { recordSize } = shape;
  const encoder = new Encoder();
  const core = new CoreEncoder(records, encoder);
  const time = featuresOf(shape.pointFormat).includes("time")
    ? new GpsTimeEncoder(viewOf(records), encoder, TIME, 1)
    : undefined;
  const items = byteItemsOf(shape).map(({ start, size, create }) => ({
    start,
    coder: create(encoder),
    last: records.slice(start, start + size),
  }));
  for (let at = recordSize; at < records.length; at += recordSize) {
    core.encode(at, at - recordSize);
    time?.encode(at + TIME);
    for (const { start, coder, last } of items) coder.code(records, at + start, last);
  }
  return [records.subarray(0, recordSize), encoder.finish()];
}

/** The first 20 bytes of each record. */
class CoreEncoder {
  readonly #view: DataView;
  readonly #positions: PositionEncoder;
  readonly #changes = new SymbolModel(64);
  readonly #returns = new ContextModels(256, 256);
  readonly #classes = new ContextModels(256, 256);
  readonly #angles = new ContextModels(2, 256);
  readonly #userData = new ContextModels(256, 256);
  readonly #intensity = new IntegerCoder(16, 4);
  readonly #source = new IntegerCoder(16);
  readonly #lastIntensities = new Uint16Array(16);

  constructor(private readonly records: Uint8Array, private readonly encoder: Encoder) {
    this.#view = viewOf(records);
    this.#positions = new PositionEncoder(this.#view, encoder, encoder, 0);
  }

  encode(at: number, lastAt: number): void {
    const { records, encoder } = this;
    const view = this.#view;
    const returnsByte = records[at + RETURNS];
    const context = RETURN_CONTEXTS[returnsByte & 63];
    const intensity = view.getUint16(at + INTENSITY, true);
    const source = view.getUint16(at + SOURCE, true);
    const lastSource = view.getUint16(lastAt + SOURCE, true);
    const angleStep = (records[at + ANGLE] - records[lastAt + ANGLE]) & 0xff;

    const changed = (returnsByte !== records[lastAt + RETURNS] ? 32 : 0) |
      (intensity !== this.#lastIntensities[context] ? 16 : 0) |
      (records[at + CLASS] !== records[lastAt + CLASS] ? 8 : 0) |
      (angleStep !== 0 ? 4 : 0) |
      (records[at + USER_DATA] !== records[lastAt + USER_DATA] ? 2 : 0) |
      (source !== lastSource ? 1 : 0);
    encoder.symbol(this.#changes, changed);
    if (changed & 32) encoder.symbol(this.#returns.at(records[lastAt + RETURNS]), returnsByte);
    if (changed & 16) {
      const predicted = this.#lastIntensities[context];
      this.#intensity.encode(encoder, predicted, intensity, Math.min(context, 3));
      this.#lastIntensities[context] = intensity;
    }
    if (changed & 8) encoder.symbol(this.#classes.at(records[lastAt + CLASS]), records[at + CLASS]);
    if (changed & 4) encoder.symbol(this.#angles.at((returnsByte >> 6) & 1), angleStep);
    if (changed & 2) {
      encoder.symbol(this.#userData.at(records[lastAt + USER_DATA]), records[at + USER_DATA]);
    }
    if (changed & 1) this.#source.encode(encoder, lastSource, source);
    this.#positions.encode(at, lastAt, context, returnsByte & 7, (returnsByte >> 3) & 7);
  }
}
