/** The most recently used pages, within a budget of bytes. A page may be held in pieces. */
export class PageCache {
  /** A map iterates in the order of insertion, so its first entry is the least recently used. */
  readonly #pages = new Map<number, Uint8Array[]>();
  #bytes = 0;

  constructor(private readonly budget: number) {}

  /** Removes a page and returns it. */
  take(page: number): Uint8Array[] | undefined {
    const pieces = this.#pages.get(page);
    this.#pages.delete(page);
    for (const piece of pieces ?? []) this.#bytes -= piece.length;
    return pieces;
  }

  add(page: number, pieces: Uint8Array[]): void {
    this.take(page);
    this.#pages.set(page, pieces);
    for (const piece of pieces) this.#bytes += piece.length;
    for (const oldest of this.#pages.keys()) {
      if (this.#bytes <= this.budget) break;
      this.take(oldest);
    }
  }

  keepOnly(pages: ReadonlySet<number>): void {
    for (const page of this.#pages.keys()) if (!pages.has(page)) this.take(page);
  }
}
