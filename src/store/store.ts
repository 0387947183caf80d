/** Where a run keeps its points. It needs no more than this, so arrays can stand in for DuckDB. */
import type { BlobCache } from "./blob_cache.ts";

export interface Store {
  readonly blobs: BlobCache;

  /** Replaces the list of neighbours of every block of voxels. */
  setNeighbours(lists: readonly (readonly number[])[]): Promise<void>;
  neighboursOf(block: number): Promise<readonly number[]>;

  /** Adds points to the progressive order, which goes by rising key, then by id. */
  addToOrder(ids: Uint32Array, keys: Float64Array): Promise<void>;
  /** The place of each point in that order, by rising id. */
  placesById(): AsyncIterable<Uint32Array>;
}
