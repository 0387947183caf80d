/** Where a run keeps its points. It needs no more than this, so arrays can stand in for DuckDB. */
import type { Heaps } from "./heaps.ts";

/** Names a *page*: some bytes that are written and read whole. */
export interface PageRef {
  readonly table: number;
  readonly page: number;
  readonly bytes: number;
}

export interface Store {
  /** Room to sort the input into, before there are any pages. */
  newHeaps(count: number): Heaps;
  put(bytes: Uint8Array): Promise<PageRef>;
  /** The bytes must not be changed. */
  get(page: PageRef): Promise<Uint8Array>;
  /** Ends a pass over the points, and frees the pages that are not in use. */
  keepOnly(pages: readonly PageRef[]): Promise<void>;

  /** Replaces the list of neighbours of every block of voxels. */
  setNeighbours(lists: readonly (readonly number[])[]): Promise<void>;
  neighboursOf(block: number): Promise<readonly number[]>;

  /** Adds points to the progressive order, which goes by rising key, then by id. */
  addToOrder(ids: Uint32Array, keys: Float64Array): Promise<void>;
  /** The place of each point in that order, by rising id. */
  placesById(): AsyncIterable<Uint32Array>;
}
