/** Reads a file forwards in pieces of any small size. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { readExactly } from "../../cloud/file_io.ts";

const WINDOW_BYTES = 1 << 18;

export class ByteCursor implements Disposable {
  readonly bytes: Uint8Array = new Uint8Array(WINDOW_BYTES);
  readonly view: DataView = viewOf(this.bytes);
  readonly #file: Deno.FsFile;
  #windowStart = 0;
  #windowEnd = 0;

  /** Reads from `offset` up to `end`. Going past that throws `overrun` as the cause. */
  constructor(path: string, public offset: number, readonly end: number, readonly overrun: string) {
    this.#file = Deno.openSync(path);
  }

  /** Steps over `size` bytes and returns where they are in `bytes`, until the next call. */
  take(size: number): number {
    const start = this.offset;
    this.skip(size);
    if (this.offset > this.#windowEnd) {
      this.#windowStart = start;
      this.#windowEnd = Math.min(this.end, start + WINDOW_BYTES);
      readExactly(this.#file, start, this.bytes.subarray(0, this.#windowEnd - start));
    }
    return start - this.#windowStart;
  }

  skip(size: number): void {
    this.offset += size;
    if (this.offset > this.end) throw new PoissonDiskError(this.overrun);
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }
}
