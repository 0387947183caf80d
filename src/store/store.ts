/** Where a run keeps its points. It needs no more than this, so arrays can stand in for DuckDB. */
import type { Box } from "../kernel/box.ts";
import type { BlobCache } from "./blob_cache.ts";

export interface Wanted {
  readonly box: Box;
  readonly reach: number;
}

export interface Store {
  readonly blobs: BlobCache;

  /**
   * For each of `wanted`, the numbers of the `most` nearest `boxes` within its reach: nearest first,
   * and of equally near ones the lower number. The boxes should come in a spatial order.
   */
  findNear(boxes: readonly Box[], wanted: readonly Wanted[], most?: number): Promise<number[][]>;

  /** Adds points to the progressive order, which goes by rising key, then by id. */
  addToOrder(ids: Uint32Array, keys: Float64Array): Promise<void>;
  /** The place of each point in that order, by rising id. */
  placesById(): AsyncIterable<Uint32Array>;
}
