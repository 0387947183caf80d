import type { Box } from "../kernel/box.ts";
import { BoxIndex } from "../kernel/box_index.ts";
import { BlobCache } from "./blob_cache.ts";
import type { Store, Wanted } from "./store.ts";

export function searchInMemory(
  boxes: readonly Box[],
  wanted: readonly Wanted[],
  most?: number,
): number[][] {
  const index = new BoxIndex(boxes);
  return wanted.map(({ box, reach }) => index.near(box, reach, most));
}

/** A store for points that are in memory already, or so few that they surely fit. */
export class MemoryStore implements Store {
  readonly blobs: BlobCache;
  readonly #order: { id: number; key: number }[] = [];

  /** Memory is reserved in a few parts of `expectedBytes`, and more if that is too little. */
  constructor(expectedBytes = 256e6) {
    this.blobs = new BlobCache(expectedBytes);
  }

  findNear(boxes: readonly Box[], wanted: readonly Wanted[], most?: number): Promise<number[][]> {
    return Promise.resolve(searchInMemory(boxes, wanted, most));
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
