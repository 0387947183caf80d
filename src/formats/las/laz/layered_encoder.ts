/** Compresses a chunk of point formats 6 to 8, in version 3, which every LAZ reader knows. */
import { viewOf } from "../../../cloud/field_codec.ts";
import { Encoder } from "./arithmetic.ts";
import { GpsTimeEncoder } from "./gps_time.ts";
import { IntegerCoder } from "./integers.ts";
import { byteItemsOf, type RecordShape } from "./items.ts";
import { channelAt, ItemLayer, joinLayers } from "./layers.ts";
import { ContextModels, SymbolModel } from "./models.ts";
import { contextTable, PositionEncoder } from "./positions.ts";

// Byte offsets in a record.
const INTENSITY = 12;
const RETURNS = 14;
const FLAGS = 15;
const CLASS = 16;
const USER_DATA = 17;
const ANGLE = 18;
const SOURCE = 20;
const TIME = 22;

// Bits of the symbol that says what changed. Its lowest two say how the return number did.
const NEW_RETURNS = 4;
const NEW_ANGLE = 8;
const NEW_TIME = 16;
const NEW_SOURCE = 32;
const NEW_CHANNEL = 64;
const [SAME_NUMBER, NEXT_NUMBER, PREVIOUS_NUMBER, OTHER_NUMBER] = [0, 1, 2, 3];

/** A row for each number of returns, a column for each return number. */
const RETURN_CONTEXTS = contextTable(`
  0123453445555555 1013333333333333 2124444444433333 3345444444444444
  4344544444444444 5344454444444444 3344445444444444 4344444544444444
  4344444454444444 5344444445444444 5344444444544444 5334444444455444
  5334444444455544 5334444444445554 5334444444444555 5334444444444455
`);

/** In the order of the file. A field that never changes in the chunk has no encoder. */
interface CoreLayers {
  readonly xy: Encoder;
  readonly z: Encoder;
  readonly classes?: Encoder;
  readonly flags?: Encoder;
  readonly intensity?: Encoder;
  readonly angle?: Encoder;
  readonly userData?: Encoder;
  readonly source?: Encoder;
  readonly time?: Encoder;
}

/** The chunk's pieces in order. */
export function encodeLayered(records: Uint8Array, shape: RecordShape): Uint8Array[] {
  const { recordSize } = shape;
  const varying = varyingBits(records, recordSize);
  const encoderFor = (start: number, size: number, bits = 0xff): Encoder | undefined =>
    varying.subarray(start, start + size).some((byte) => byte & bits) ? new Encoder() : undefined;
  const core: CoreLayers = {
    xy: new Encoder(),
    z: new Encoder(),
    classes: encoderFor(CLASS, 1),
    flags: encoderFor(FLAGS, 1, 0b1100_1111),
    intensity: encoderFor(INTENSITY, 2),
    angle: encoderFor(ANGLE, 2),
    userData: encoderFor(USER_DATA, 1),
    source: encoderFor(SOURCE, 2),
    time: encoderFor(TIME, 8),
  };
  const channels: ChannelEncoder[] = [];
  let previous = channels[channelAt(records, 0)] = new ChannelEncoder(records, core, 0);
  for (let at = recordSize; at < records.length; at += recordSize) {
    const own = channels[channelAt(records, at)] ??= new ChannelEncoder(
      records,
      core,
      at - recordSize,
    );
    own.encode(at, previous);
    previous = own;
  }
  const itemEncoders = byteItemsOf(shape).map((item) => {
    const encoder = encoderFor(item.start, item.size);
    if (!encoder) return undefined;
    const layer = new ItemLayer(item, encoder, records, 3);
    for (let at = recordSize; at < records.length; at += recordSize) layer.code(records, at);
    return encoder;
  });
  return joinLayers({
    firstRecord: records.subarray(0, recordSize),
    count: records.length / recordSize,
    layers: [...Object.values(core), ...itemEncoders]
      .map((encoder) => encoder?.finish() ?? new Uint8Array()),
  });
}

/**
 * For each byte of a record, bits that differ somewhere among `records`. The search ends at the
 * first change in the low four, which no byte shares with the scanner channel.
 */
function varyingBits(records: Uint8Array, recordSize: number): Uint8Array {
  return records.slice(0, recordSize).map((first, start) => {
    let bits = 0;
    for (let at = start; at < records.length && (bits & 15) === 0; at += recordSize) {
      bits |= records[at] ^ first;
    }
    return bits;
  });
}

/** The flags byte without the scanner channel in its middle. */
function packedFlags(byte: number): number {
  return (byte & 15) | ((byte >> 6) << 4);
}

/** The models and the last record of one scanner channel. */
class ChannelEncoder {
  readonly #view: DataView;
  readonly #changes = new ContextModels(8, 128);
  readonly #channelSteps = new SymbolModel(3);
  readonly #returns = new ContextModels(16, 16);
  readonly #numbers = new ContextModels(16, 16);
  readonly #numberSteps = new SymbolModel(13);
  readonly #classes = new ContextModels(64, 256);
  readonly #flags = new ContextModels(64, 64);
  readonly #userData = new ContextModels(64, 256);
  readonly #intensity = new IntegerCoder(16, 4);
  readonly #angle = new IntegerCoder(16, 2);
  readonly #source = new IntegerCoder(16);
  readonly #lastIntensities = new Uint16Array(8);
  readonly #positions: PositionEncoder;
  readonly #time?: GpsTimeEncoder;
  #lastTimeChanged = 0;

  /** A channel starts from the record at `lastAt`, the one before its first. */
  constructor(
    private readonly records: Uint8Array,
    private readonly layers: CoreLayers,
    private lastAt: number,
  ) {
    const view = this.#view = viewOf(records);
    const height = view.getInt32(lastAt + 8, true);
    this.#positions = new PositionEncoder(view, layers.xy, layers.z, height);
    this.#time = layers.time && new GpsTimeEncoder(view, layers.time, lastAt + TIME, 0);
    this.#lastIntensities.fill(view.getUint16(lastAt + INTENSITY, true));
  }

  /** `previous` encoded the record before this one. */
  encode(at: number, previous: ChannelEncoder): void {
    const { records, lastAt, layers } = this;
    const view = this.#view;
    const changed = this.#encodeChanges(at, previous);
    const timeChanged = changed & NEW_TIME ? 1 : 0;
    const number = records[at + RETURNS] & 15;
    const returns = records[at + RETURNS] >> 4;
    const stepContext = 2 * RETURN_CONTEXTS[records[at + RETURNS]] + timeChanged;
    this.#positions.encode(at, lastAt, stepContext, number, returns);

    const place = (number === 1 ? 2 : 0) | (number >= returns ? 1 : 0);
    layers.classes?.symbol(
      this.#classes.at(2 * (records[lastAt + CLASS] & 31) + (place === 3 ? 1 : 0)),
      records[at + CLASS],
    );
    layers.flags?.symbol(
      this.#flags.at(packedFlags(records[lastAt + FLAGS])),
      packedFlags(records[at + FLAGS]),
    );
    if (layers.intensity) {
      const intensity = view.getUint16(at + INTENSITY, true);
      const slot = 2 * place + timeChanged;
      this.#intensity.encode(layers.intensity, this.#lastIntensities[slot], intensity, place);
      this.#lastIntensities[slot] = intensity;
    }
    if (changed & NEW_ANGLE) {
      const last = view.getUint16(lastAt + ANGLE, true);
      this.#angle.encode(layers.angle!, last, view.getUint16(at + ANGLE, true), timeChanged);
    }
    layers.userData?.symbol(
      this.#userData.at(records[lastAt + USER_DATA] >> 2),
      records[at + USER_DATA],
    );
    if (changed & NEW_SOURCE) {
      const last = view.getUint16(lastAt + SOURCE, true);
      this.#source.encode(layers.source!, last, view.getUint16(at + SOURCE, true));
    }
    if (timeChanged) this.#time!.encode(at + TIME);
    this.#lastTimeChanged = timeChanged;
    this.lastAt = at;
  }

  /** Encodes which fields changed, the channel and the returns, and gives the first of these. */
  #encodeChanges(at: number, previous: ChannelEncoder): number {
    const { records, lastAt, layers: { xy } } = this;
    const returnsByte = records[at + RETURNS];
    const lastByte = records[lastAt + RETURNS];
    const numberStep = (returnsByte - lastByte) & 15;
    let numberChange = OTHER_NUMBER;
    if (numberStep === 0) numberChange = SAME_NUMBER;
    else if (numberStep === 1) numberChange = NEXT_NUMBER;
    else if (numberStep === 15) numberChange = PREVIOUS_NUMBER;
    // Times are compared as bits, so that NaN and -0 come back as they were.
    const changed = numberChange |
      (returnsByte >> 4 !== lastByte >> 4 ? NEW_RETURNS : 0) |
      (this.#differs(at, ANGLE) & 0xffff ? NEW_ANGLE : 0) |
      (this.#differs(at, TIME) | this.#differs(at, TIME + 4) ? NEW_TIME : 0) |
      (this.#differs(at, SOURCE) & 0xffff ? NEW_SOURCE : 0) |
      (previous !== this ? NEW_CHANNEL : 0);

    // A decoder does not know the channel yet, so these two use the previous record's models.
    const previousByte = records[previous.lastAt + RETURNS];
    const context = ((previousByte & 15) === 1 ? 1 : 0) |
      ((previousByte & 15) >= previousByte >> 4 ? 2 : 0) | (previous.#lastTimeChanged << 2);
    xy.symbol(previous.#changes.at(context), changed);
    if (changed & NEW_CHANNEL) {
      const step = (channelAt(records, at) - channelAt(records, previous.lastAt)) & 3;
      xy.symbol(previous.#channelSteps, step - 1);
    }
    if (changed & NEW_RETURNS) xy.symbol(this.#returns.at(lastByte >> 4), returnsByte >> 4);
    if (numberChange === OTHER_NUMBER) {
      if (changed & NEW_TIME) xy.symbol(this.#numbers.at(lastByte & 15), returnsByte & 15);
      else xy.symbol(this.#numberSteps, numberStep - 2);
    }
    return changed;
  }

  /** The bits of four bytes from `offset` that differ from the last record's. */
  #differs(at: number, offset: number): number {
    return this.#view.getInt32(at + offset, true) ^ this.#view.getInt32(this.lastAt + offset, true);
  }
}
