/** Joins tiles into one cloud, and tells by a record's ordinal which of them it came from. */
import type { PointBatch } from "../cloud/batch.ts";
import type { NumberedBatch, PointCloud } from "../cloud/cloud.ts";
import { mergeHeaders } from "../cloud/merge.ts";
import { speltAlike } from "../crs/same.ts";

export interface JoinedTiles {
  /** Its records are the tiles' own, unconverted, so that each can go back under its own header. */
  readonly cloud: PointCloud;
  /** The records in each tile. Known once the cloud has been read, since a header may not say. */
  readonly sizes: readonly number[];
}

export async function joinTiles(tiles: readonly PointCloud[]): Promise<JoinedTiles> {
  const sizes = tiles.map(({ extents = [] }) => extents.reduce((sum, { count }) => sum + count, 0));
  async function* batches(): AsyncIterable<PointBatch> {
    for (const [index, tile] of tiles.entries()) {
      sizes[index] = 0;
      for await (const batch of tile.batches()) {
        sizes[index] += batch.length;
        yield batch;
      }
    }
  }
  const extents = tiles.every((tile) => tile.extents)
    ? tiles.flatMap((tile) => tile.extents!)
    : undefined;
  const header = mergeHeaders((await speltAlike(tiles)).map((tile) => tile.header));
  return { cloud: { header, extents, batches }, sizes };
}

/**
 * Records in input order, as one stream for each tile, empty ones too. Each must be read to its end
 * before the next.
 */
export async function* splitByTile(
  records: AsyncIterable<NumberedBatch>,
  sizes: readonly number[],
): AsyncIterable<AsyncIterable<PointBatch>> {
  const stream = records[Symbol.asyncIterator]();
  let left: NumberedBatch | undefined;
  async function* before(end: number): AsyncIterable<PointBatch> {
    while ((left ??= (await stream.next()).value)) {
      const { batch, ids } = left as Required<NumberedBatch>;
      const count = ids.at(-1)! < end ? ids.length : Math.max(0, ids.findIndex((id) => id >= end));
      const isUsedUp = count === ids.length;
      left = isUsedUp ? undefined : { batch: batch.slice(count), ids: ids.subarray(count) };
      if (count > 0) yield batch.slice(0, count);
      if (!isUsedUp) return;
    }
  }
  try {
    let end = 0;
    for (const size of sizes) yield before(end += size);
  } finally {
    await stream.return?.();
  }
}
