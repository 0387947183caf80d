/** Passes over all blocks, with as many jobs under way as the workers can take. */
import { mapInOrder } from "../../workers/in_order.ts";
import type { Engine } from "../engine.ts";
import { blobsOf, type Block } from "./block.ts";
import { BoxIndex } from "./box_index.ts";

/** The 26 that can touch a cube, and some to spare, since blocks differ in size. */
const MOST_NEIGHBOURS = 40;

/** Runs `work` on each item and returns the results in order. After a failure no more are begun. */
export async function sweep<Item, Result>(
  engine: Engine,
  items: Iterable<Item>,
  sizeOf: (item: Item) => number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  // The lanes share one generator, which ends for all when one leaves its loop.
  const numbered = (function* (): Iterable<[number, Item]> {
    yield* Iterator.from(items).map((item, index): [number, Item] => [index, item]);
  })();
  const runLane = async (): Promise<void> => {
    for (const [index, item] of numbered) {
      await engine.stayAlert();
      results[index] = await work(item);
      engine.progress.advance(sizeOf(item));
    }
  };
  const lanes = Array.from({ length: engine.pool.capacity }, runLane);
  await Promise.allSettled(lanes);
  await Promise.all(lanes);
  return results;
}

/**
 * Lets each block look up its nearest neighbours, as they were before the pass. No job sees
 * another's result, so any can run at once, in any order.
 */
export async function sweepWithNeighbours<Result>(
  engine: Engine,
  blocks: readonly Block[],
  work: (block: Block, findNeighbours: () => Promise<Block[]>) => Promise<Result>,
): Promise<Result[]> {
  const { store } = engine;
  if (blocks.length > 1) {
    const index = new BoxIndex(blocks.map(({ box }) => box));
    await store.setNeighbours(
      blocks.map((_, block) => index.around(block, Infinity, MOST_NEIGHBOURS)),
    );
  }
  const neighboursOf = async (block: number): Promise<Block[]> =>
    blocks.length > 1 ? (await store.neighboursOf(block)).map((other) => blocks[other]) : [];
  // The pass begins at the end where the last one stopped, whose pages are still in the cache.
  const isBackwards = newestBlobOf(blocks.at(-1)) > newestBlobOf(blocks.at(0));
  const inTurn = <Item>(items: Item[]): Item[] => isBackwards ? items.reverse() : items;
  return inTurn(
    await sweep(
      engine,
      inTurn([...blocks.keys()]),
      (block) => blocks[block].live,
      (block) => work(blocks[block], () => neighboursOf(block)),
    ),
  );
}

function newestBlobOf(block?: Block): number {
  return blobsOf(block?.pages ?? []).reduce((newest, { blob }) => Math.max(newest, blob), 0);
}

/** Blocks are reordered only within runs of this many, whose pages the cache can hold. */
const TURN_WINDOW = 32;

/**
 * Replaces each block by what `work` makes of it, given the latest state of all blocks within
 * `distance`. Those never run at once, and take their turns in an order that depends on the blocks
 * alone. `work` must keep a block's bounds.
 */
export async function sweepInTurn(
  engine: Engine,
  before: readonly Block[],
  distance: number,
  work: (block: Block, neighbours: Block[]) => Promise<Block>,
): Promise<Block[]> {
  const blocks = [...before];
  const index = new BoxIndex(blocks.map(({ box }) => box));
  const neighboursOf = (block: number): number[] => index.around(block, distance);
  const windowOf = (block: number): number => Math.floor(block / TURN_WINDOW);
  const colours: number[] = [];
  for (const block of blocks.keys()) {
    const taken = neighboursOf(block).filter((other) => windowOf(other) === windowOf(block))
      .map((other) => colours[other]);
    colours[block] = 0;
    while (taken.includes(colours[block])) colours[block]++;
  }
  const order = [...blocks.keys()].sort((a, b) =>
    windowOf(a) - windowOf(b) || colours[a] - colours[b]
  );

  // Turns are handed out in order, so a neighbour that has none yet comes later.
  const turns: (Promise<void> | undefined)[] = [];
  const takeTurn = async (block: number): Promise<void> => {
    const neighbours = neighboursOf(block);
    await Promise.all(neighbours.map((other) => turns[other]));
    await engine.stayAlert();
    blocks[block] = await work(blocks[block], neighbours.map((other) => blocks[other]));
    engine.progress.advance(before[block].live);
  };
  await Array.fromAsync(
    mapInOrder(order, engine.pool.capacity, (block) => turns[block] = takeTurn(block)),
  );
  return blocks;
}
