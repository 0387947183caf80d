/** Writes records as LAZ chunks, compressing several at once. */
import type { RunContext } from "../../../cloud/context.ts";
import { writeFully } from "../../../cloud/file_io.ts";
import { type Lease, leasePool, sharesWorkers } from "../../../workers/shared_pools.ts";
import type { RecordWriter } from "../record_writer.ts";
import type { NewVlr } from "../vlr.ts";
import { encodeChunkTable, TABLE_OFFSET_SIZE, writeChunkTable } from "./chunk_table.ts";
import { jobs } from "./encode_jobs.ts";
import { CHUNK_POINTS, type RecordShape } from "./items.ts";
import { laszipVlr, refuseWaveforms } from "./laszip_vlr.ts";
import { affordableThreads } from "./threads.ts";

/** The first chunks are compressed on the caller's thread, in about the time that workers take to start. */
const CHUNKS_BEFORE_WORKERS = 6;

export class ChunkWriter implements RecordWriter {
  readonly vlrs: readonly NewVlr[];
  readonly #lease: Lease<typeof jobs.handlers>;
  readonly #sharesWorkers: boolean;
  readonly #chunkBytes: number;
  readonly #underWay: Promise<Uint8Array[]>[] = [];
  readonly #sizes: number[] = [];
  #records?: Uint8Array;
  #filled = 0;
  #start?: number;

  constructor(
    private readonly file: Deno.FsFile,
    private readonly shape: RecordShape,
    context: RunContext,
  ) {
    refuseWaveforms(shape.pointFormat);
    this.vlrs = [laszipVlr(shape)];
    this.#chunkBytes = CHUNK_POINTS * shape.recordSize;
    this.#lease = leasePool(jobs, affordableThreads(context, this.#chunkBytes), context);
    this.#sharesWorkers = sharesWorkers(context);
    context.defer(() => this.#lease[Symbol.dispose]());
  }

  async write(records: Uint8Array): Promise<void> {
    for (let done = 0; done < records.length;) {
      const piece = records.subarray(done, done + this.#chunkBytes - this.#filled);
      (this.#records ??= new Uint8Array(this.#chunkBytes)).set(piece, this.#filled);
      this.#filled += piece.length;
      done += piece.length;
      if (this.#filled < this.#chunkBytes) break;
      this.#compress(this.#sizes.length + this.#underWay.length >= CHUNKS_BEFORE_WORKERS);
      await this.#drain(this.#lease.pool.capacity - 1);
    }
  }

  async finish(): Promise<void> {
    if (this.#filled > 0) this.#compress(false);
    await this.#drain(0);
    this.#lease[Symbol.dispose]();
    writeChunkTable(this.file, this.#begin(), encodeChunkTable(this.#sizes));
  }

  #compress(onWorker: boolean): void {
    const job = { records: this.#records!.subarray(0, this.#filled), shape: this.shape };
    [this.#records, this.#filled] = [undefined, 0];
    const chunk = onWorker || this.#sharesWorkers
      ? this.#lease.pool.run("encode", job)
      : Promise.resolve(jobs.handlers.encode(job));
    // A failure is thrown when the chunk's turn comes.
    chunk.catch(() => {});
    this.#underWay.push(chunk);
  }

  /** Writes finished chunks until only `left` are under way. */
  async #drain(left: number): Promise<void> {
    while (this.#underWay.length > left) {
      const pieces = await this.#underWay.shift()!;
      this.#begin();
      for (const piece of pieces) writeFully(this.file, piece);
      this.#sizes.push(pieces.reduce((size, { length }) => size + length, 0));
    }
  }

  /** Leaves room for the table's offset, the first time. Returns where that is. */
  #begin(): number {
    return this.#start ??= this.file.seekSync(TABLE_OFFSET_SIZE, Deno.SeekMode.Current) -
      TABLE_OFFSET_SIZE;
  }
}
