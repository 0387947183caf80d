import type { BlobRef } from "./blob_ref.ts";
import { GrowingBlobs } from "./growing_blobs.ts";
import type { Store } from "./store.ts";

/** A store for points that are in memory already. */
export class MemoryStore implements Store {
  readonly #blobs = new Map<number, Uint8Array>();
  readonly #order: { id: number; key: number }[] = [];
  #neighbours: readonly (readonly number[])[] = [];
  #blobCount = 0;

  newGrowingBlobs(count: number): GrowingBlobs {
    return new GrowingBlobs(count);
  }

  put(bytes: Uint8Array): Promise<BlobRef> {
    const blob = this.#blobCount++;
    this.#blobs.set(blob, bytes);
    return Promise.resolve({ table: 0, blob, bytes: bytes.length });
  }

  get({ blob }: BlobRef): Promise<Uint8Array> {
    return Promise.resolve(this.#blobs.get(blob)!);
  }

  keepOnly(blobs: readonly BlobRef[]): Promise<void> {
    const inUse = new Set(blobs.map(({ blob }) => blob));
    for (const blob of this.#blobs.keys()) if (!inUse.has(blob)) this.#blobs.delete(blob);
    return Promise.resolve();
  }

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
