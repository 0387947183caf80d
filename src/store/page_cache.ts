/** The most recently used pages, within a budget of bytes. */
export class PageCache {
  /** A map iterates in the order of insertion, so its first entry is the least recently used. */
  readonly #pages = new Map<number, Uint8Array>();
  #bytes = 0;

  constructor(readonly budget: number) {}

  get(page: number): Uint8Array | undefined {
    return this.#pages.get(page);
  }

  /** Adds a page, or marks it as just used. */
  use(page: number, bytes: Uint8Array): void {
    this.#drop(page);
    this.#pages.set(page, bytes);
    this.#bytes += bytes.length;
    for (const oldest of this.#pages.keys()) {
      if (this.#bytes <= this.budget) break;
      this.#drop(oldest);
    }
  }

  keepOnly(pages: ReadonlySet<number>): void {
    for (const page of this.#pages.keys()) if (!pages.has(page)) this.#drop(page);
  }

  #drop(page: number): void {
    this.#bytes -= this.#pages.get(page)?.length ?? 0;
    this.#pages.delete(page);
  }
}
