/** A scan's binary section: a run of packets, each with a piece of every field's byte stream. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { logicalOffset, type PagedFile, physicalOffset, uint64At } from "./paged_file.ts";
import type { Scan } from "./scan.ts";

export const SECTION_HEADER_BYTES = 32;
export const POINTS_SECTION = 1;
export const DATA_PACKET = 1;
const [INDEX_PACKET, EMPTY_PACKET] = [0, 2];
/** Records of constants take no room, so the size of the file says nothing about their number. */
const MOST_CONSTANT_RECORDS = 1 << 20;

export const MOST_PACKET_BYTES = 1 << 16;

export interface Section {
  /** The logical offsets of the first packet and of the section's end. */
  readonly start: number;
  readonly end: number;
  readonly streamCount: number;
}

/** Finds the packets of a scan that has records, and checks that they have room for them all. */
export function locateSection(file: PagedFile, { sectionStart, count, fields }: Scan): Section {
  const header = viewOf(file.read(sectionStart, new Uint8Array(SECTION_HEADER_BYTES)));
  const start = logicalOffset(uint64At(header, 16));
  const end = Math.min(sectionStart + uint64At(header, 8), file.length);
  const recordBits = fields.reduce((sum, { bits }) => sum + bits, 0);
  const startsInside = start >= sectionStart + SECTION_HEADER_BYTES && start <= end;
  if (header.getUint8(0) !== POINTS_SECTION || (recordBits > 0 && !startsInside)) {
    throw new PoissonDiskError(`no section of points lies at byte ${physicalOffset(sectionStart)}`);
  }
  const room = recordBits > 0 ? Math.floor(8 * (end - start) / recordBits) : MOST_CONSTANT_RECORDS;
  if (count > room) {
    throw new PoissonDiskError(`it declares ${count} points, but can hold at most ${room}`);
  }
  return { start, end, streamCount: fields.length };
}

/**
 * One field's bytes. Each stream finds its own way through the packets, so that memory stays
 * bounded however far a writer let one field run ahead of another.
 */
export class ByteStream {
  #nextPacket: number;
  readonly #header: Uint8Array;
  readonly #view: DataView;

  constructor(
    private readonly file: PagedFile,
    private readonly section: Section,
    private readonly index: number,
  ) {
    this.#nextPacket = section.start;
    this.#header = new Uint8Array(6 + 2 * section.streamCount);
    this.#view = viewOf(this.#header);
  }

  /** Copies the next piece to `bytes`, which has room for a packet. Returns its size; 0 is the end. */
  readPiece(bytes: Uint8Array): number {
    const view = this.#view;
    while (this.#nextPacket + 4 <= this.section.end) {
      const packet = this.#nextPacket;
      this.file.read(packet, this.#header.subarray(0, 4));
      const type = view.getUint8(0);
      const length = view.getUint16(2, true) + 1;
      this.#nextPacket += length;
      if (length < 4) throw damaged(packet, `is only ${length} bytes long`);
      if (type === INDEX_PACKET || type === EMPTY_PACKET) continue;
      if (type !== DATA_PACKET) throw damaged(packet, `has the unknown type ${type}`);
      const { start, size } = this.#pieceOf(packet, length);
      if (size > 0) return this.file.read(start, bytes.subarray(0, size)).length;
    }
    return 0;
  }

  #pieceOf(packet: number, length: number): { start: number; size: number } {
    const { streamCount } = this.section;
    const view = this.#view;
    this.file.read(packet, this.#header);
    const found = view.getUint16(4, true);
    if (found === 0) return { start: packet, size: 0 };
    if (found !== streamCount) throw damaged(packet, `has ${found} fields, not ${streamCount}`);
    let start = 0;
    let end = this.#header.length;
    for (let stream = 0; stream < streamCount; stream++) {
      if (stream === this.index) start = end;
      end += view.getUint16(6 + 2 * stream, true);
    }
    if (end > length) throw damaged(packet, `declares ${end} bytes of content in ${length}`);
    return { start: packet + start, size: view.getUint16(6 + 2 * this.index, true) };
  }
}

function damaged(packet: number, fault: string): Error {
  return new PoissonDiskError(`the packet at byte ${physicalOffset(packet)} ${fault}`);
}
