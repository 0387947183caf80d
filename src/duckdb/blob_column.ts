import type { DuckDb, DuckDbBindings } from "../deps.ts";

/** A value's head holds its length, then either its bytes, or four of them and their address. */
const HEAD_BYTES = 16, MOST_INLINE_BYTES = 12;

/** A VARCHAR or BLOB column of a chunk. It is valid only while the chunk is reachable. */
export class BlobColumn {
  readonly #heads: DataView;

  constructor(private readonly bindings: DuckDbBindings, chunk: DuckDb.DataChunk, index: number) {
    const size = HEAD_BYTES * bindings.data_chunk_get_size(chunk);
    const heads = bindings.vector_get_data(bindings.data_chunk_get_vector(chunk, index), size);
    this.#heads = new DataView(heads.buffer, heads.byteOffset, size);
  }

  lengthOf(row: number): number {
    return this.#heads.getUint32(HEAD_BYTES * row, true);
  }

  /** All values. Those that adjoin share a view, since each view of DuckDB's memory costs a finaliser. */
  *values(): Iterable<Uint8Array> {
    const count = this.#heads.byteLength / HEAD_BYTES;
    for (let row = 0, end = 1; row < count; end++) {
      while (end < count && this.#adjoinsPrevious(end)) end++;
      const bytes = this.bytesOf(row, end);
      for (let at = 0; row < end; row++) yield bytes.subarray(at, at += this.lengthOf(row));
    }
  }

  /** Whether a value begins in memory where the one before it ends. */
  #adjoinsPrevious(row: number): boolean {
    const step = this.lengthOf(row - 1);
    return Math.min(step, this.lengthOf(row)) > MOST_INLINE_BYTES &&
      this.#addressOf(row) === this.#addressOf(row - 1) + BigInt(step);
  }

  /** A view of one value, or of those from `first` up to `end`, which must adjoin. */
  bytesOf(first: number, end = first + 1): Uint8Array {
    let length = 0;
    for (let row = first; row < end; row++) length += this.lengthOf(row);
    const buffer = this.#heads.buffer as ArrayBuffer;
    const head = this.#heads.byteOffset + HEAD_BYTES * first;
    return length <= MOST_INLINE_BYTES
      ? new Uint8Array(buffer, head + 4, length)
      : this.bindings.get_data_from_pointer(buffer, head + 8, length);
  }

  #addressOf(row: number): bigint {
    return this.#heads.getBigUint64(HEAD_BYTES * row + 8, true);
  }
}
