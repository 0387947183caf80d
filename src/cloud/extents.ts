/** Reads records that lie in files as they are, and spools other clouds into that form. */
import { batchLength, PointBatch } from "./batch.ts";
import type { Extent } from "./cloud.ts";
import { fileError } from "./errors.ts";
import { readExactly, writeFully } from "./file_io.ts";
import { sameLayout } from "./layout.ts";

/** The `count` records of an extent from its `start`-th. */
export function subExtent(extent: Extent, start: number, count: number): Extent {
  return { ...extent, byteOffset: extent.byteOffset + start * extent.layout.recordSize, count };
}

/** Reads a whole extent, into `buffer` if one is given and large enough. */
export function readExtent(extent: Extent, buffer?: Uint8Array): PointBatch {
  const size = extent.count * extent.layout.recordSize;
  const bytes = buffer && buffer.length >= size ? buffer.subarray(0, size) : new Uint8Array(size);
  try {
    using file = Deno.openSync(extent.path);
    return new PointBatch(extent.layout, readExactly(file, extent.byteOffset, bytes));
  } catch (error) {
    throw fileError("read", extent.path, error);
  }
}

export function* extentBatches(extents: readonly Extent[]): Iterable<PointBatch> {
  for (const extent of extents) {
    const step = batchLength(extent.layout.recordSize);
    for (let start = 0; start < extent.count; start += step) {
      yield readExtent(subExtent(extent, start, Math.min(step, extent.count - start)));
    }
  }
}

/** Appends batches to a file, from which `extents` reads them back. The caller removes the file. */
export class Spool implements Disposable {
  readonly extents: Extent[] = [];
  readonly #file: Deno.FsFile;
  #size = 0;

  constructor(readonly path: string) {
    try {
      this.#file = Deno.openSync(path, { write: true, create: true, truncate: true });
    } catch (error) {
      throw fileError("write", path, error);
    }
  }

  append({ layout, bytes, length }: PointBatch): void {
    if (length === 0) return;
    try {
      writeFully(this.#file, bytes);
    } catch (error) {
      throw fileError("write", this.path, error);
    }
    const last = this.extents.at(-1);
    if (last && sameLayout(last.layout, layout)) {
      this.extents[this.extents.length - 1] = { ...last, count: last.count + length };
    } else {
      this.extents.push({ path: this.path, byteOffset: this.#size, count: length, layout });
    }
    this.#size += bytes.length;
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }
}
