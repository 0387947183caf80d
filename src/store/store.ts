/** Where a run keeps its points. It needs no more than this, so arrays can stand in for DuckDB. */

/** Names a *page*: some bytes that are written and read whole. */
export interface PageRef {
  readonly table: number;
  readonly page: number;
  readonly bytes: number;
}

/** Pairs of nearby blocks of voxels, and the distance between their bounds. */
export interface Links {
  readonly blocks: Int32Array;
  readonly neighbours: Int32Array;
  readonly gaps: Float64Array;
}

export interface Store {
  /** Writes a new page, or adds to the end of `onto`. The bytes are the store's from then on. */
  put(bytes: Uint8Array, onto?: PageRef): Promise<PageRef>;
  /** The bytes must not be changed. `isLastUse` spares the cache a page that nobody will ask for. */
  get(page: PageRef, isLastUse?: boolean): Promise<Uint8Array>;
  /** Ends a pass over the points, and frees the pages that are not in use. */
  keepOnly(pages: readonly PageRef[]): Promise<void>;

  /** Replaces all links. */
  setLinks(links: Links): Promise<void>;
  /** The links of the blocks `first` to `last`, in no set order. */
  linksOf(first: number, last: number): Promise<Links>;

  /** Adds points to the progressive order, which goes by rising key, then by id. */
  addToOrder(ids: Uint32Array, keys: Float64Array): Promise<void>;
  /** The place of each point in that order, by rising id. */
  placesById(): AsyncIterable<Uint32Array>;
}
