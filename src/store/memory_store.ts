import { BlobCache } from "./blob_cache.ts";
import type { Store } from "./store.ts";

const EXPECTED_BYTES = 256e6;

/** A store for points that are in memory already. */
export class MemoryStore implements Store {
  readonly blobs = new BlobCache(EXPECTED_BYTES);
  readonly #order: { id: number; key: number }[] = [];
  #neighbours: readonly (readonly number[])[] = [];

  setNeighbours(lists: readonly (readonly number[])[]): Promise<void> {
    this.#neighbours = lists;
    return Promise.resolve();
  }

  neighboursOf(block: number): Promise<readonly number[]> {
    return Promise.resolve(this.#neighbours[block]);
  }

  addToOrder(ids: Uint32Array, keys: Float64Array): Promise<void> {
    ids.forEach((id, index) => this.#order.push({ id, key: keys[index] }));
    return Promise.resolve();
  }

  async *placesById(): AsyncIterable<Uint32Array> {
    const order = this.#order.sort((a, b) => a.key - b.key || a.id - b.id);
    yield Uint32Array.from(order.keys()).sort((a, b) => order[a].id - order[b].id);
  }
}
