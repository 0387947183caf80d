/** Spares a compressed or text file from being decoded for each of several readings. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { Extent, PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { extentBatches, Spool } from "../../cloud/extents.ts";
import { stayResponsive } from "../../cloud/file_io.ts";

/** Its first reading leaves the records in a temporary file, which serves the later ones. */
export class DecodedOnce implements PointCloud {
  #kept?: { readonly path: string; readonly extents: readonly Extent[] };

  constructor(private readonly cloud: PointCloud, private readonly context: RunContext) {}

  get header(): PointCloud["header"] {
    return this.cloud.header;
  }

  async *batches(): AsyncIterable<PointBatch> {
    if (this.#kept) return yield* this.#replay(this.#kept.extents);
    using spool = new Spool(this.context.tempPath("decoded"));
    for await (const batch of this.cloud.batches()) {
      spool.append(batch);
      yield batch;
    }
    this.#kept = { path: spool.path, extents: spool.extents };
  }

  /** The cloud, whose next reading frees the temporary file, since that reader makes its own. */
  handOver(): PointCloud {
    return { header: this.header, batches: () => this.#lastReading() };
  }

  async *#lastReading(): AsyncIterable<PointBatch> {
    const kept = this.#kept;
    this.#kept = undefined;
    if (!kept) return yield* this.cloud.batches();
    yield* this.#replay(kept.extents);
    Deno.removeSync(kept.path);
  }

  async *#replay(extents: readonly Extent[]): AsyncIterable<PointBatch> {
    for (const batch of extentBatches(extents)) {
      await stayResponsive(this.context.signal);
      yield batch;
    }
  }
}
