import { Heaps } from "./heaps.ts";
import type { PageRef, Store } from "./store.ts";

/** A store for points that are in memory already. */
export class MemoryStore implements Store {
  readonly #pages = new Map<number, Uint8Array>();
  readonly #order: { id: number; key: number }[] = [];
  #neighbours: readonly (readonly number[])[] = [];
  #pageCount = 0;

  newHeaps(count: number): Heaps {
    return new Heaps(count);
  }

  put(bytes: Uint8Array): Promise<PageRef> {
    const page = this.#pageCount++;
    this.#pages.set(page, bytes);
    return Promise.resolve({ table: 0, page, bytes: bytes.length });
  }

  get({ page }: PageRef): Promise<Uint8Array> {
    return Promise.resolve(this.#pages.get(page)!);
  }

  keepOnly(pages: readonly PageRef[]): Promise<void> {
    const inUse = new Set(pages.map(({ page }) => page));
    for (const page of this.#pages.keys()) if (!inUse.has(page)) this.#pages.delete(page);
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
