/** The store on disk: blobs in DuckDB tables, behind a cache. */
import type { Connection } from "../duckdb/connection.ts";
import type { Box } from "../kernel/box.ts";
import { BlobCache } from "./blob_cache.ts";
import { BlobTables } from "./blob_tables.ts";
import { searchBlocks } from "./block_search.ts";
import { searchInMemory } from "./memory_store.ts";
import type { Session } from "./session.ts";
import type { Store, Wanted } from "./store.ts";

export class DuckDbStore implements Store {
  readonly blobs: BlobCache;
  #hasOrder = false;
  #searcher?: Connection;

  constructor(
    private readonly session: Session,
    cacheBytes: number,
    tables: BlobTables = new BlobTables(session),
  ) {
    this.blobs = new BlobCache(cacheBytes, tables);
  }

  findNear(boxes: readonly Box[], wanted: readonly Wanted[], most = Infinity): Promise<number[][]> {
    // Loading DuckDB takes more time and memory than the search, so it is not done for that alone.
    if (!this.session.isInUse || boxes.length === 0 || wanted.length === 0) {
      return Promise.resolve(searchInMemory(boxes, wanted, most));
    }
    // A connection of its own is outside the store's long transactions.
    return this.session.read((database) =>
      searchBlocks(this.#searcher ??= database.connect(), boxes, wanted, most)
    );
  }

  addToOrder(ids: Uint32Array, keys: Float64Array): Promise<void> {
    return this.session.write(async (database) => {
      if (!this.#hasOrder) {
        await database.run("CREATE OR REPLACE TABLE _order (id UINTEGER, key DOUBLE)");
      }
      this.#hasOrder = true;
      database.append("_order", [ids, keys]);
    });
  }

  async *placesById(): AsyncIterable<Uint32Array> {
    if (!this.#hasOrder) return;
    // A table keeps the order in which it was filled, so two plain sorts, which spill to disk, do.
    await this.session.write((database) =>
      database.run("CREATE OR REPLACE TABLE _sorted AS SELECT id FROM _order ORDER BY key, id")
    );
    await this.session.commit();
    using chunks = await this.session.read((database) =>
      database.stream("SELECT rowid::UINTEGER FROM _sorted ORDER BY id")
    );
    while (true) {
      const places = await this.session.read(async () => {
        using chunk = await chunks.nextChunk();
        return chunk?.numbersOf(0, "uint32") as Uint32Array | undefined;
      });
      if (!places) break;
      yield places;
    }
    await this.session.read((database) => database.run("DROP TABLE _order; DROP TABLE _sorted"));
  }
}
