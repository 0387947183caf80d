/** Where a run keeps its points. It needs no more than this, so arrays can stand in for DuckDB. */
import type { BlobRef } from "./blob_ref.ts";
import type { GrowingBlobs } from "./growing_blobs.ts";

export interface Store {
  /** Room to sort the input into, before there are any blobs. */
  newGrowingBlobs(count: number): GrowingBlobs;
  put(bytes: Uint8Array): Promise<BlobRef>;
  /** The bytes must not be changed. */
  get(blob: BlobRef): Promise<Uint8Array>;
  /** Ends a pass over the points, and frees the blobs that are not in use. */
  keepOnly(blobs: readonly BlobRef[]): Promise<void>;

  /** Replaces the list of neighbours of every block of voxels. */
  setNeighbours(lists: readonly (readonly number[])[]): Promise<void>;
  neighboursOf(block: number): Promise<readonly number[]>;

  /** Adds points to the progressive order, which goes by rising key, then by id. */
  addToOrder(ids: Uint32Array, keys: Float64Array): Promise<void>;
  /** The place of each point in that order, by rising id. */
  placesById(): AsyncIterable<Uint32Array>;
}
