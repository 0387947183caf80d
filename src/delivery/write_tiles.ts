/** Writes all the tiles of a run, and their index. None appears until all are complete. */
import type { PointBatch } from "../cloud/batch.ts";
import type { CloudHeader } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import type { PendingFile } from "../formats/pending_file.ts";
import { publishTogether } from "../formats/publish.ts";
import { formatOfPath } from "../formats/registry.ts";
import { mapInOrder } from "../workers/in_order.ts";
import { shareWorkers } from "../workers/shared_pools.ts";
import type { FileOptions } from "./overrides.ts";
import type { TilePlan } from "./tile_plan.ts";
import { fillTile, type FinishedTile } from "./tile_writer.ts";

/** Fewer points take this thread a few tenths of a second, while others make the next records. */
const LEAST_POINTS_FOR_WORKERS = 1e6;
/** A LAZ tile up to this size is compressed while the next ones are filled. */
const SMALL_TILE_POINTS = 200_000;
const TILES_PER_THREAD = 3;
/** Each holds an open file and a chunk of records. */
const MOST_TILES_UNDER_WAY = 24;

export interface TileContents {
  /** One for each tile of the plan. */
  readonly headers: readonly CloudHeader[];
  readonly streams: AsyncIterable<AsyncIterable<PointBatch>>;
  /** Of all the tiles together. */
  readonly whole: CloudHeader;
}

export async function writeTiles(
  plan: TilePlan,
  contents: TileContents,
  options: FileOptions,
  context: RunContext,
): Promise<void> {
  await publishTogether(await finishTiles(plan, contents, options, context), context);
}

/** The complete files, in the order in which to publish them. */
export async function finishTiles(
  plan: TilePlan,
  contents: TileContents,
  options: FileOptions,
  outer: RunContext,
): Promise<PendingFile[]> {
  const context = outer.within({});
  const tiles = await pointFiles(plan, contents, options, context);
  const files = tiles.map(({ file }) => file);
  if (plan.index !== undefined) {
    const { writeIndex } = await import("./write_index.ts");
    const indexed = tiles.map((tile, number) => ({
      ...tile,
      writtenAt: tile.file.path,
      header: contents.headers[number],
    }));
    // Last, so that an index never names a tile that is not there.
    files.push(await writeIndex(plan.index, indexed, contents.whole.crs, context));
  }
  return files;
}

async function pointFiles(
  { tiles: paths }: TilePlan,
  { headers, streams, whole }: TileContents,
  options: FileOptions,
  context: RunContext,
): Promise<FinishedTile[]> {
  const isWorthWorkers = (whole.expectedCount ?? 0) >= LEAST_POINTS_FOR_WORKERS;
  using _workers = isWorthWorkers ? shareWorkers(context) : undefined;

  async function* endings(): AsyncIterable<() => Promise<FinishedTile>> {
    let number = 0;
    for await (const batches of streams) {
      const [path, header] = [paths[number], headers[number++]];
      const { count, finish } = await fillTile(path, header, batches, options, context);
      // Other writers do their work at the end, and count on having the memory to themselves.
      const mayOverlap = count <= SMALL_TILE_POINTS && formatOfPath(path)?.name === "las";
      const finished = mayOverlap ? undefined : await finish();
      yield finished ? () => Promise.resolve(finished) : finish;
    }
  }
  const width = Math.min(TILES_PER_THREAD * context.threads, MOST_TILES_UNDER_WAY);
  return await Array.fromAsync(mapInOrder(endings(), width, (finish) => finish()));
}
