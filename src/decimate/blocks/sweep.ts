/** Passes over all blocks, with as many jobs under way as the workers can take. */
import type { Links } from "../../store/store.ts";
import { mapInOrder } from "../../workers/in_order.ts";
import type { Engine } from "../engine.ts";
import type { Block } from "./block.ts";
import { BoxIndex, byGap, type Nearby } from "./box_index.ts";

/** The 26 that can touch a cube, and some to spare, since blocks differ in size. */
const MOST_NEIGHBOURS = 40;
const BLOCKS_PER_QUERY = 32;

/** Runs `work` on each item and returns the results in order. */
export async function sweep<Item, Result>(
  engine: Engine,
  items: Iterable<Item> | AsyncIterable<Item>,
  sizeOf: (item: Item) => number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results = mapInOrder(items, engine.pool.capacity, async (item) => {
    await engine.stayAlert();
    const result = await work(item);
    engine.progress.advance(sizeOf(item));
    return result;
  });
  return await Array.fromAsync(results);
}

/**
 * Gives each block its nearest neighbours as they were before the pass. No job sees another's
 * result, so any can run at once, in any order.
 */
export async function sweepWithNeighbours<Result>(
  engine: Engine,
  blocks: readonly Block[],
  work: (block: Block, neighbours: Block[]) => Promise<Result>,
): Promise<Result[]> {
  const { store } = engine;
  if (blocks.length > 1) await store.setLinks(linkBlocks(blocks));
  async function* withNeighbours(): AsyncIterable<[Block, Block[]]> {
    for (let first = 0; first < blocks.length; first += BLOCKS_PER_QUERY) {
      const batch = blocks.slice(first, first + BLOCKS_PER_QUERY);
      const nearby: Nearby[][] = batch.map(() => []);
      const links = blocks.length > 1 && await store.linksOf(first, first + batch.length - 1);
      for (let link = 0; links && link < links.blocks.length; link++) {
        nearby[links.blocks[link] - first].push({
          index: links.neighbours[link],
          gap: links.gaps[link],
        });
      }
      for (const [member, block] of batch.entries()) {
        yield [block, nearby[member].sort(byGap).map(({ index }) => blocks[index])];
      }
    }
  }
  return await sweep(engine, withNeighbours(), ([{ live }]) => live, (pair) => work(...pair));
}

function linkBlocks(blocks: readonly Block[]): Links {
  const index = new BoxIndex(blocks.map(({ box }) => box));
  const most = Math.min(MOST_NEIGHBOURS, blocks.length - 1);
  const links = {
    blocks: new Int32Array(most * blocks.length),
    neighbours: new Int32Array(most * blocks.length),
    gaps: new Float64Array(most * blocks.length),
  };
  blocks.forEach(({ box }, block) => {
    const others = index.near(box, Infinity, most + 1).filter((other) => other.index !== block);
    others.slice(0, most).forEach((other, place) => {
      links.blocks[most * block + place] = block;
      links.neighbours[most * block + place] = other.index;
      links.gaps[most * block + place] = other.gap;
    });
  });
  return links;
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
  const neighboursOf = (block: number): number[] =>
    index.near(before[block].box, distance).map((other) => other.index)
      .filter((other) => other !== block);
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
