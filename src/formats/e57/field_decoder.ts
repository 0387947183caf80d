/** Unpacks one field's values: IEEE floats, or integers packed lowest bit first. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import type { PagedFile } from "./paged_file.ts";
import type { RecordField } from "./scan.ts";
import { ByteStream, MOST_PACKET_BYTES, type Section } from "./section.ts";

/** Records decoded at a step: few enough that their packets and values stay in the caches. */
export const STEP_RECORDS = 16_384;

/** Bits are fetched a word at a time, which may reach past the last value. */
const SLACK_BYTES = 16;

/** Each call takes the next values, at most {@link STEP_RECORDS} of them. */
export class FieldDecoder {
  readonly #stream: ByteStream;
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #values: Float64Array;
  #filledBytes = 0;
  #usedBits = 0;

  constructor(file: PagedFile, section: Section, readonly field: RecordField, records: number) {
    const step = Math.min(records, STEP_RECORDS);
    const packet = Math.min(MOST_PACKET_BYTES, file.length);
    this.#stream = new ByteStream(file, section, field.stream);
    this.#bytes = new Uint8Array(Math.ceil(step * field.bits / 8) + packet + SLACK_BYTES);
    this.#view = viewOf(this.#bytes);
    this.#values = new Float64Array(step);
  }

  /** Real values, in an array that the next call overwrites. */
  numbers(count: number): Float64Array {
    const { kind, bits, minimum, scale, offset } = this.field;
    const values = this.#values.subarray(0, count);
    const view = this.#view;
    let bit = this.#take(count);
    if (kind === "float" && bits === 32) {
      for (let point = 0; point < count; point++) values[point] = view.getFloat32(4 * point, true);
    } else if (kind === "float") {
      for (let point = 0; point < count; point++) values[point] = view.getFloat64(8 * point, true);
    } else if (bits <= 32) {
      const lowest = Number(minimum);
      const mask = 2 ** bits - 1 | 0;
      for (let point = 0; point < count; point++, bit += bits) {
        values[point] = (((wordAt(view, bit) & mask) >>> 0) + lowest) * scale + offset;
      }
    } else {
      // Adding the minimum by halves keeps small values exact in a field of the full 64 bits.
      const [lowestHigh, lowestLow] = [Number(minimum >> 32n), Number(minimum & 0xffffffffn)];
      const mask = 2 ** (bits - 32) - 1 | 0;
      for (let point = 0; point < count; point++, bit += bits) {
        const high = ((wordAt(view, bit + 32) & mask) >>> 0) + lowestHigh;
        const low = (wordAt(view, bit) >>> 0) + lowestLow;
        values[point] = (high * 2 ** 32 + low) * scale + offset;
      }
    }
    return values;
  }

  /** The values of an unscaled integer field, exact where a double would round them. */
  integers(count: number): BigInt64Array {
    const { bits, minimum } = this.field;
    const values = new BigInt64Array(count);
    for (let point = 0, bit = this.#take(count); point < count; point++, bit += bits) {
      const low = BigInt(wordAt(this.#view, bit) >>> 0);
      const high = BigInt(wordAt(this.#view, bit + 32) >>> 0);
      values[point] = BigInt.asUintN(bits, high << 32n | low) + minimum;
    }
    return values;
  }

  /** Brings the next values to the front of the buffer. Returns the bit at which they start. */
  #take(count: number): number {
    const usedBytes = this.#usedBits >>> 3;
    const firstBit = this.#usedBits & 7;
    this.#bytes.copyWithin(0, usedBytes, this.#filledBytes);
    this.#filledBytes -= usedBytes;
    this.#usedBits = firstBit + count * this.field.bits;
    while (8 * this.#filledBytes < this.#usedBits) {
      const size = this.#stream.readPiece(this.#bytes.subarray(this.#filledBytes));
      if (size === 0) {
        throw new PoissonDiskError(`it has fewer values of ${this.field.name} than it declares`);
      }
      this.#filledBytes += size;
    }
    return firstBit;
  }
}

/** The 32 bits that start at any bit. */
function wordAt(view: DataView, bit: number): number {
  const byte = bit >>> 3;
  const shift = bit & 7;
  // Two shifts, because one of 32 places would shift by none.
  return view.getInt32(byte, true) >>> shift | view.getUint8(byte + 4) << 1 << (31 - shift);
}
