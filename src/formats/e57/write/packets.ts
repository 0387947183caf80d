/** Writes a scan's binary section: packets that each hold some records, field after field. */
import type { PointBatch } from "../../../cloud/batch.ts";
import { viewOf } from "../../../cloud/field_codec.ts";
import { stayResponsive } from "../../../cloud/file_io.ts";
import { physicalOffset } from "../paged_file.ts";
import {
  DATA_PACKET,
  MOST_PACKET_BYTES,
  POINTS_SECTION,
  SECTION_HEADER_BYTES,
} from "../section.ts";
import type { Values, WrittenField } from "./field_survey.ts";
import type { PageWriter } from "./page_writer.ts";

const PACKET_HEADER_BYTES = 6;
/** Sections and packets start at a multiple of this. */
export const ALIGNMENT = 4;
const PACKETS_AT_A_STEP = 8;

export interface Records {
  readonly count: number;
  read(start: number, count: number): PointBatch;
}

/** Returns the section's physical offset. */
export async function writeSection(
  file: PageWriter,
  fields: readonly WrittenField[],
  records: Records,
  signal: AbortSignal,
): Promise<number> {
  const { count } = records;
  const headerBytes = PACKET_HEADER_BYTES + 2 * fields.length;
  const recordBits = fields.reduce((sum, { bits }) => sum + bits, 0);
  // Eight records fill whole bytes in every field, so no value straddles two packets.
  const perPacket = 8 * Math.floor((MOST_PACKET_BYTES - ALIGNMENT - headerBytes) / recordBits);
  const packetBytes = (records: number): number => {
    const bytes = fields.reduce(
      (sum, { bits }) => sum + Math.ceil(records * bits / 8),
      headerBytes,
    );
    return ALIGNMENT * Math.ceil(bytes / ALIGNMENT);
  };
  const writePacket = (columns: readonly Values[], start: number, end: number): void => {
    const packet = new Uint8Array(packetBytes(end - start));
    const view = viewOf(packet);
    view.setUint8(0, DATA_PACKET);
    view.setUint16(2, packet.length - 1, true);
    view.setUint16(4, fields.length, true);
    let at = headerBytes;
    columns.forEach((values, stream) => {
      const size = Math.ceil((end - start) * fields[stream].bits / 8);
      view.setUint16(PACKET_HEADER_BYTES + 2 * stream, size, true);
      pack(values.subarray(start, end), fields[stream], packet.subarray(at, at += size));
    });
    file.write(packet);
  };

  // libE57Format expects a packet even where there is no record.
  const fullPackets = Math.max(0, Math.ceil(count / perPacket) - 1);
  const length = SECTION_HEADER_BYTES + fullPackets * packetBytes(perPacket) +
    packetBytes(count - fullPackets * perPacket);
  const sectionStart = physicalOffset(file.position);
  const header = [POINTS_SECTION, length, physicalOffset(file.position + SECTION_HEADER_BYTES), 0];
  file.write(new Uint8Array(BigUint64Array.from(header, BigInt).buffer));
  if (count === 0) writePacket([], 0, 0);
  for (let done = 0; done < count; done += PACKETS_AT_A_STEP * perPacket) {
    const batch = records.read(done, Math.min(PACKETS_AT_A_STEP * perPacket, count - done));
    const columns = fields.map(({ values }) => values(batch));
    for (let start = 0; start < batch.length; start += perPacket) {
      writePacket(columns, start, Math.min(start + perPacket, batch.length));
    }
    await stayResponsive(signal);
  }
  return sectionStart;
}

/** Stores IEEE floats, or integers lowest bit first. */
function pack(values: Values, field: WrittenField, bytes: Uint8Array): void {
  const { kind, bits, minimum, scale, offset } = field;
  if (kind === "float") {
    const numbers = values instanceof Float64Array ? values : Float64Array.from(values, Number);
    return bytes.set(
      new Uint8Array(new (bits === 32 ? Float32Array : Float64Array)(numbers).buffer),
    );
  }
  const stream = new BitStream(bytes);
  const lowest = Number(minimum);
  if (values instanceof Float64Array && bits <= 32 && Number.isSafeInteger(lowest)) {
    for (let point = 0; point < values.length; point++) {
      stream.put(Math.round((values[point] - offset) / scale) - lowest, bits);
    }
  } else {
    for (const value of values) {
      const steps = typeof value === "bigint"
        ? value
        : BigInt(Math.round((value - offset) / scale));
      stream.put(Number((steps - minimum) & 0xffffffffn), Math.min(bits, 32));
      if (bits > 32) stream.put(Number((steps - minimum) >> 32n), bits - 32);
    }
  }
}

/** Appends to bytes that start as zeros. */
class BitStream {
  #bit = 0;

  constructor(private readonly bytes: Uint8Array) {}

  /** `value` fits in `bits`, which are 32 at most. */
  put(value: number, bits: number): void {
    let byte = this.#bit >>> 3;
    const shift = this.#bit & 7;
    this.bytes[byte] |= value << shift;
    for (let rest = value >>> (8 - shift); rest !== 0; rest >>>= 8) this.bytes[++byte] = rest;
    this.#bit += bits;
  }
}
