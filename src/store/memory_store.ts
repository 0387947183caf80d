import { concatenate } from "./bytes.ts";
import type { Links, PageRef, Store } from "./store.ts";

/** A store for points that are in memory already. */
export class MemoryStore implements Store {
  readonly #pages = new Map<number, Uint8Array[]>();
  readonly #order: { id: number; key: number }[] = [];
  #links?: Links;
  #pageCount = 0;

  put(bytes: Uint8Array, onto?: PageRef): Promise<PageRef> {
    const page = onto?.page ?? this.#pageCount++;
    this.#pages.set(page, [...this.#pages.get(page) ?? [], bytes]);
    return Promise.resolve({ table: 0, page, bytes: (onto?.bytes ?? 0) + bytes.length });
  }

  get({ page }: PageRef): Promise<Uint8Array> {
    return Promise.resolve(concatenate(this.#pages.get(page)!));
  }

  keepOnly(pages: readonly PageRef[]): Promise<void> {
    const inUse = new Set(pages.map(({ page }) => page));
    for (const page of this.#pages.keys()) if (!inUse.has(page)) this.#pages.delete(page);
    return Promise.resolve();
  }

  setLinks(links: Links): Promise<void> {
    this.#links = links;
    return Promise.resolve();
  }

  linksOf(first: number, last: number): Promise<Links> {
    const { blocks, neighbours, gaps } = this.#links!;
    const isWanted = (_: number, link: number): boolean =>
      blocks[link] >= first && blocks[link] <= last;
    return Promise.resolve({
      blocks: blocks.filter(isWanted),
      neighbours: neighbours.filter(isWanted),
      gaps: gaps.filter(isWanted),
    });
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
