/** The most recently used blobs, within a budget of bytes. */
export class BlobCache {
  /** A map iterates in the order of insertion, so its first entry is the least recently used. */
  readonly #blobs = new Map<number, Uint8Array>();
  #bytes = 0;

  constructor(readonly budget: number) {}

  get(blob: number): Uint8Array | undefined {
    return this.#blobs.get(blob);
  }

  /** Adds a blob, or marks it as just used. */
  use(blob: number, bytes: Uint8Array): void {
    this.#drop(blob);
    this.#blobs.set(blob, bytes);
    this.#bytes += bytes.length;
    for (const oldest of this.#blobs.keys()) {
      if (this.#bytes <= this.budget) break;
      this.#drop(oldest);
    }
  }

  keepOnly(blobs: ReadonlySet<number>): void {
    for (const blob of this.#blobs.keys()) if (!blobs.has(blob)) this.#drop(blob);
  }

  #drop(blob: number): void {
    this.#bytes -= this.#blobs.get(blob)?.length ?? 0;
    this.#blobs.delete(blob);
  }
}
