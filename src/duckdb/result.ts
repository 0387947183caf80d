import { duckdb, errorAt, RESULT_BYTES } from "./c_api.ts";
import { Chunk } from "./chunk.ts";

/** The rows of a statement, which can be gone through once. */
export class Result implements Disposable {
  readonly struct: Uint8Array<ArrayBuffer> = new Uint8Array(new ArrayBuffer(RESULT_BYTES));

  /** Takes the state that the statement returned. A failed result is disposed of, and thrown. */
  checked(state: number): this {
    if (state === 0) return this;
    using _failed = this as Result;
    throw errorAt(duckdb.result_error(this.struct));
  }

  /** The caller disposes of it. A stream that fails just ends. */
  async nextChunk(): Promise<Chunk | undefined> {
    return filled(await duckdb.fetch_chunk(this.struct));
  }

  /** For a result that is no stream. Each chunk lasts until the next. */
  *chunks(): Generator<Chunk> {
    while (true) {
      using chunk = filled(duckdb.fetch_chunk_now(this.struct));
      if (!chunk) return;
      yield chunk;
    }
  }

  [Symbol.dispose](): void {
    duckdb.destroy_result(this.struct);
  }
}

function filled(pointer: Deno.PointerValue): Chunk | undefined {
  const chunk = pointer ? new Chunk(pointer) : undefined;
  if (chunk?.rows !== 0) return chunk;
  chunk[Symbol.dispose]();
}
