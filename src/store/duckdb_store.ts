/** The store on disk: blobs in DuckDB tables, behind a cache. */
import { BlobCache } from "./blob_cache.ts";
import { BlobTables } from "./blob_tables.ts";
import type { Session } from "./session.ts";
import type { Store } from "./store.ts";

export const NEIGHBOURS_QUERY =
  "SELECT neighbour::DOUBLE FROM memory.block_links WHERE block = ? ORDER BY place";

export class DuckDbStore implements Store {
  readonly blobs: BlobCache;
  #hasOrder = false;

  constructor(
    private readonly session: Session,
    cacheBytes: number,
    tables: BlobTables = new BlobTables(session),
  ) {
    this.blobs = new BlobCache(cacheBytes, tables);
  }

  async setNeighbours(lists: readonly (readonly number[])[]): Promise<void> {
    const columns = [
      lists.flatMap((list, block) => list.map(() => block)),
      lists.flatMap((list) => [...list.keys()]),
      lists.flat(),
    ].map((values) => Int32Array.from(values));
    await this.session.commit();
    await this.session.read(async (database) => {
      await database.run(
        "CREATE OR REPLACE TABLE memory.block_links (block INTEGER, place INTEGER, neighbour INTEGER)",
      );
      database.append("block_links", columns, "memory");
      await database.run("CREATE INDEX block_links_by_block ON memory.block_links (block)");
    });
  }

  neighboursOf(block: number): Promise<readonly number[]> {
    return this.session.read((database) => database.numbers(NEIGHBOURS_QUERY, [block]));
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
