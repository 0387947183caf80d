/** Appends logical bytes to an E57 file, in pages that each end in their checksum. */
import { viewOf } from "../../../cloud/field_codec.ts";
import { readExactly, writeFully } from "../../../cloud/file_io.ts";
import { crc32c } from "../checksum.ts";
import {
  HEADER_BYTES,
  PAGE_BYTES,
  PAGE_PAYLOAD,
  physicalOffset,
  SIGNATURE,
} from "../paged_file.ts";

const BLOCK_PAGES = 256;
const VERSION = [1, 0];

export class PageWriter implements Disposable {
  /** The logical offset of the next byte. */
  position = HEADER_BYTES;
  /** Changes with every full page so far. */
  digest = 0;
  readonly #file: Deno.FsFile;
  readonly #block = new Uint8Array(BLOCK_PAGES * PAGE_BYTES);
  readonly #view = viewOf(this.#block);
  #filled = HEADER_BYTES;

  constructor(path: string) {
    this.#file = Deno.openSync(path, { read: true, write: true, create: true, truncate: true });
  }

  write(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;) {
      const room = PAGE_PAYLOAD - this.#filled % PAGE_BYTES;
      const size = Math.min(room, bytes.length - done);
      this.#block.set(bytes.subarray(done, done + size), this.#filled);
      done += size;
      this.#filled += size;
      if (size < room) break;
      this.digest = Math.imul(this.digest, 31) + seal(this.#view, this.#filled - PAGE_PAYLOAD) | 0;
      this.#filled += PAGE_BYTES - PAGE_PAYLOAD;
      if (this.#filled === this.#block.length) this.#flush();
    }
    this.position += bytes.length;
  }

  /** Writes zeros up to the next logical offset that is a multiple of `bytes`. */
  align(bytes: number): void {
    this.write(new Uint8Array((bytes - this.position % bytes) % bytes));
  }

  /** Ends the file with its XML section, and fills in the header. */
  finish(xml: Uint8Array): void {
    const xmlStart = physicalOffset(this.position);
    this.write(xml);
    this.align(PAGE_PAYLOAD);
    this.#flush();
    const page = readExactly(this.#file, 0, new Uint8Array(PAGE_BYTES));
    const view = viewOf(page);
    new TextEncoder().encodeInto(SIGNATURE, page);
    VERSION.forEach((number, index) => view.setUint32(8 + 4 * index, number, true));
    [physicalOffset(this.position), xmlStart, xml.length, PAGE_BYTES]
      .forEach((size, index) => view.setBigUint64(16 + 8 * index, BigInt(size), true));
    seal(view, 0);
    this.#file.seekSync(0, Deno.SeekMode.Start);
    writeFully(this.#file, page);
  }

  #flush(): void {
    writeFully(this.#file, this.#block.subarray(0, this.#filled));
    this.#filled = 0;
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }
}

/** Gives the page at `start` its checksum, and returns that. */
function seal(pages: DataView, start: number): number {
  const checksum = crc32c(pages, start, start + PAGE_PAYLOAD);
  pages.setUint32(start + PAGE_PAYLOAD, checksum);
  return checksum;
}
