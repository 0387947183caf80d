/** Passes over all blocks, with as many jobs under way as the workers can take. */
import type { Engine } from "../engine.ts";
import { blobsOf, type Block } from "./block.ts";
import { BoxIndex } from "./box_index.ts";

/** The 26 that can touch a cube, and some to spare, since blocks differ in size. */
const MOST_NEIGHBOURS = 40;

/** Runs `work` on each item and returns the results in order. After a failure no more are begun. */
export function sweep<Item, Result>(
  engine: Engine,
  items: Iterable<Item>,
  sizeOf: (item: Item) => number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  return runInBursts(engine, items, async (item) => {
    await engine.stayAlert();
    const result = await work(item);
    engine.progress.advance(sizeOf(item));
    return result;
  });
}

/** Items begin in bursts, so that the blobs which they lack are read together. */
async function runInBursts<Item, Result>(
  { pool, store }: Engine,
  items: Iterable<Item>,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Promise<Result>[] = [];
  let underWay = 0, hasFailed = false, wake = (): void => {};
  const end = (isFailure: boolean): void => {
    hasFailed ||= isFailure;
    if (--underWay < pool.capacity) wake();
  };
  try {
    for (const item of items) {
      const result = work(item);
      result.then(() => end(false), () => end(true));
      results.push(result);
      if (++underWay < pool.capacity + store.blobs.readAhead - 1) continue;
      await new Promise<void>((resume) => wake = resume);
      if (hasFailed) break;
    }
  } finally {
    await Promise.allSettled(results);
  }
  return await Promise.all(results);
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
  const all = [...blocks, ...engine.borrowed ?? []];
  if (all.length > 1) {
    const index = new BoxIndex(all.map(({ box }) => box));
    await store.setNeighbours(
      blocks.map((_, block) => index.around(block, Infinity, MOST_NEIGHBOURS)),
    );
  }
  const neighboursOf = async (block: number): Promise<Block[]> =>
    all.length > 1 ? (await store.neighboursOf(block)).map((other) => all[other]) : [];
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
const TURN_WINDOW = 96;

/**
 * Gives each block a turn, with the numbers of the blocks within `distance`. Those never run at
 * once, and take their turns in an order that depends on the blocks alone.
 */
export async function sweepInTurn(
  engine: Engine,
  blocks: readonly Block[],
  distance: number,
  work: (block: number, neighbours: number[]) => Promise<void>,
): Promise<void> {
  const index = new BoxIndex(blocks.map(({ box }) => box));
  const neighbours = blocks.map((_, block) => index.around(block, distance));
  const windowOf = (block: number): number => Math.floor(block / TURN_WINDOW);
  const colours: number[] = [];
  for (const block of blocks.keys()) {
    const taken = neighbours[block].filter((other) => windowOf(other) === windowOf(block))
      .map((other) => colours[other]);
    colours[block] = 0;
    while (taken.includes(colours[block])) colours[block]++;
  }
  const order = [...blocks.keys()].sort((a, b) =>
    windowOf(a) - windowOf(b) || colours[a] - colours[b]
  );

  // Turns are entered as they are handed out, in order, so a neighbour without one comes later.
  const turns: (PromiseWithResolvers<void> | undefined)[] = [];
  const handOut = order.values().map((block) => {
    const earlier = neighbours[block].map((other) => turns[other]?.promise);
    return { block, earlier, turn: turns[block] = Promise.withResolvers() };
  });
  await runInBursts(engine, handOut, async ({ block, earlier, turn }) => {
    // A failure is thrown in its own turn.
    turn.promise.catch(() => {});
    await Promise.all(earlier).then(() => engine.stayAlert())
      .then(() => work(block, neighbours[block])).then(turn.resolve, turn.reject);
    await turn.promise;
    engine.progress.advance(blocks[block].live);
  });
}
