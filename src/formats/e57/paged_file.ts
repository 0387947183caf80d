/**
 * An E57 file (ASTM E2807) is a run of pages that each end in a checksum. Offsets stored in the
 * file are physical: they count the checksums. Lengths are logical: they do not.
 */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { readExactly } from "../../cloud/file_io.ts";
import { crc32c } from "./checksum.ts";

export const SIGNATURE = "ASTM-E57";
export const HEADER_BYTES = 48;
export const PAGE_BYTES = 1024;
export const PAGE_PAYLOAD = PAGE_BYTES - 4;
const BLOCK_PAGES = 128;
const BLOCK_PAYLOAD = BLOCK_PAGES * PAGE_PAYLOAD;
/** Every field walks the same packets, so the blocks that one batch spans are kept. */
const CACHED_BLOCKS = 64;

export function logicalOffset(physical: number): number {
  return physical - 4 * Math.floor(physical / PAGE_BYTES);
}

export function physicalOffset(logical: number): number {
  return logical + 4 * Math.floor(logical / PAGE_PAYLOAD);
}

export function uint64At(view: DataView, at: number): number {
  return Number(view.getBigUint64(at, true));
}

/** Reads logical bytes, and verifies every page that it loads. */
export class PagedFile implements Disposable {
  /** In logical bytes, as are the XML section's start and length. */
  readonly length: number;
  readonly xml: { readonly start: number; readonly length: number };
  readonly #file: Deno.FsFile;
  readonly #blocks = new Map<number, Uint8Array>();

  constructor(path: string) {
    this.#file = Deno.openSync(path);
    try {
      const header = readHeader(this.#file);
      this.length = Math.floor(uint64At(header, 16) / PAGE_BYTES) * PAGE_PAYLOAD;
      this.xml = { start: logicalOffset(uint64At(header, 24)), length: uint64At(header, 32) };
    } catch (error) {
      this.#file.close();
      throw error;
    }
  }

  /** Fills `bytes` from a logical offset. */
  read(position: number, bytes: Uint8Array): Uint8Array {
    if (position + bytes.length > this.length) {
      throw new PoissonDiskError(
        `the file is damaged: it refers to byte ${physicalOffset(position + bytes.length)}, ` +
          "past its end",
      );
    }
    for (let filled = 0; filled < bytes.length;) {
      const block = this.#block(Math.floor((position + filled) / BLOCK_PAYLOAD));
      const start = (position + filled) % BLOCK_PAYLOAD;
      const size = Math.min(bytes.length - filled, BLOCK_PAYLOAD - start);
      bytes.set(block.subarray(start, start + size), filled);
      filled += size;
    }
    return bytes;
  }

  #block(index: number): Uint8Array {
    const cached = this.#blocks.get(index);
    if (cached) return cached;
    const block = this.#spareBlock();
    const firstPage = index * BLOCK_PAGES;
    const pages = Math.min(BLOCK_PAGES, this.length / PAGE_PAYLOAD - firstPage);
    readExactly(this.#file, firstPage * PAGE_BYTES, block.subarray(0, pages * PAGE_BYTES));
    const view = viewOf(block);
    for (let page = 0; page < pages; page++) {
      const start = page * PAGE_BYTES;
      verifyPage(view, start, firstPage + page);
      block.copyWithin(page * PAGE_PAYLOAD, start, start + PAGE_PAYLOAD);
    }
    this.#blocks.set(index, block);
    return block;
  }

  #spareBlock(): Uint8Array {
    if (this.#blocks.size < CACHED_BLOCKS) return new Uint8Array(BLOCK_PAGES * PAGE_BYTES);
    const [[oldestIndex, oldest]] = this.#blocks;
    this.#blocks.delete(oldestIndex);
    return oldest;
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }
}

function readHeader(file: Deno.FsFile): DataView {
  const { size } = file.statSync();
  if (size === 0) throw new PoissonDiskError("the file is empty");
  const start = readExactly(file, 0, new Uint8Array(Math.min(size, SIGNATURE.length)));
  if (!SIGNATURE.startsWith(String.fromCharCode(...start))) {
    throw new PoissonDiskError(`not an E57 file: it does not begin with "${SIGNATURE}"`);
  }
  const header = viewOf(readExactly(file, 0, new Uint8Array(HEADER_BYTES)));
  const [major, minor] = [header.getUint32(8, true), header.getUint32(12, true)];
  if (major > 1) throw new PoissonDiskError(`E57 version ${major}.${minor} is not supported`);
  const declaredSize = uint64At(header, 16);
  if (declaredSize === 0) {
    throw new PoissonDiskError("the file was never finished: its header gives no length");
  }
  const pageSize = uint64At(header, 40);
  if (pageSize !== PAGE_BYTES) {
    throw new PoissonDiskError(`its pages have ${pageSize} bytes; E57 pages have ${PAGE_BYTES}`);
  }
  if (size >= PAGE_BYTES) {
    verifyPage(viewOf(readExactly(file, 0, new Uint8Array(PAGE_BYTES))), 0, 0);
  }
  if (size < declaredSize) {
    throw new PoissonDiskError(`the file is truncated: it has ${size} of ${declaredSize} bytes`);
  }
  return header;
}

function verifyPage(bytes: DataView, start: number, page: number): void {
  // The checksum is the format's only big-endian number.
  if (crc32c(bytes, start, start + PAGE_PAYLOAD) !== bytes.getUint32(start + PAGE_PAYLOAD)) {
    throw new PoissonDiskError(
      `the file is damaged: the page at byte ${page * PAGE_BYTES} fails its checksum`,
    );
  }
}
