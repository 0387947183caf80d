/**
 * A pass in which blocks that touch take turns, so that each sees what those before it chose. Within
 * a region they wait for each other. Across regions they go in *waves*, one pass each: regions that
 * touch have different colours, and a block waits while one of a lower colour beside it does. So the
 * first wave does all but some borders, the second most of those, and the others the corners.
 */
import { nowhere, squaredGap, unite } from "../../kernel/box.ts";
import { BoxIndex } from "../../kernel/box_index.ts";
import { type Block, type Page, planBlocks } from "../blocks/block.ts";
import type { Model } from "../blocks/neighbourhood.ts";
import { ampleScale } from "../blocks/scales.ts";
import { emptyLayer, joined, type Layer } from "./layer.ts";
import { definePass, type Executor, type Phase } from "./pass.ts";
import { boxesOf, longestOf, type Region } from "./region.ts";
import { runInBursts } from "./sweep.ts";

export interface Turn {
  readonly model: Model;
  readonly block: Block;
  /** The neighbours' pages that have not had their turn, and those that the others made in theirs. */
  readonly waiting: readonly Page[];
  readonly finished: readonly Page[];
}

export interface TurnPass<Orders> {
  readonly name: string;
  readonly phase: Phase;
  /** Blocks that lie this near never have their turns at once. It is in their ample scales. */
  reach(orders: Orders): number;
  turn(region: Region, turn: Turn, orders: Orders): Promise<Page>;
}

interface Wave {
  readonly waiting: Layer;
  readonly finished: Layer;
  /** By region. */
  readonly colours: readonly number[];
}

/** As many as regions meet at a corner of a map. In the last, no block waits for another region. */
const MOST_WAVES = 4;
/** Blocks are reordered only within runs of this many, whose pages the cache can hold. */
const TURN_WINDOW = 96;

/** What it returns gives the pages that the turns made. */
export function defineTurnPass<Orders>(
  pass: TurnPass<Orders>,
): (executor: Executor, layer: Layer, orders: Orders, phase?: Phase) => Promise<Layer> {
  const runWave = definePass({
    name: pass.name,
    phase: pass.phase,
    work: (region, layer: Layer, { orders, ...wave }: Wave & { orders: Orders }) =>
      takeTurns(region, layer, wave, pass.reach(orders), (turn) => pass.turn(region, turn, orders)),
  });
  return async (executor, layer, orders, phase) => {
    const colours = colourRegions(layer, pass.reach(orders));
    let waiting = layer, finished = emptyLayer(layer.model);
    for (let wave = 1; waiting.live > 0; wave++) {
      const given = { orders, waiting, finished, colours: wave < MOST_WAVES ? colours : [] };
      const { made, later } = await runWave(executor, layer, given, phase);
      [waiting, finished] = [later, joined(finished, made)];
    }
    return finished;
  };
}

function colourRegions({ lists }: Layer, reach: number): number[] {
  const boxes = (lists[0]?.regions ?? []).map((_, region) =>
    lists.map(({ regions }) => regions[region].box).reduce(unite, nowhere())
  );
  const index = new BoxIndex(boxes);
  return colouring(boxes.map((box) => index.near(box, reach)));
}

/** The lowest colour for each that none of its neighbours before it has. */
function colouring(neighbours: readonly (readonly number[])[]): number[] {
  const colours: number[] = [];
  for (const around of neighbours) {
    const taken = around.map((other) => colours[other]);
    let colour = 0;
    while (taken.includes(colour)) colour++;
    colours.push(colour);
  }
  return colours;
}

async function takeTurns(
  region: Region,
  layer: Layer,
  { waiting, finished, colours }: Wave,
  reach: number,
  work: (turn: Turn) => Promise<Page>,
): Promise<{ made: Page[]; later: Page[] }> {
  const paths = new Set(region.pagesOf(waiting).map(({ path }) => path));
  const blocks = planBlocks(region.pagesOf(layer), region.blockPoints)
    .filter(({ pages }) => paths.has(pages[0].path));
  const others = (of: Layer): ReturnType<Region["othersNear"]> =>
    region.othersNear(
      of,
      boxesOf(blocks),
      longestOf(blocks.map((block) => reach * ampleScale(block))),
    );
  const pagesIn = (all: readonly Pick<Block, "pages">[]): Page[] =>
    all.flatMap(({ pages }) => pages);
  const waitingAround = others(waiting);
  const first = pagesIn(
    waitingAround.filter(({ number }) => colours[number] < colours[region.number]),
  );
  const mustWait = (block: Block): boolean =>
    first.some(({ box }) => squaredGap(block.box, box) <= (reach * ampleScale(block)) ** 2);
  const { now = [], later = [] } = Object.groupBy(
    blocks,
    (block) => mustWait(block) ? "later" : "now",
  );
  const stillWaiting = pagesIn([...later, ...waitingAround]);
  const finishedBefore = [...region.pagesOf(finished), ...pagesIn(others(finished))];

  const made: Page[] = [];
  await sweepInTurn(region, now, reach, async (index, neighbours) => {
    made[index] = await work({
      model: layer.model,
      block: now[index],
      waiting: [
        ...neighbours.flatMap((other) => made[other] ? [] : now[other].pages),
        ...stillWaiting,
      ],
      finished: [...neighbours.flatMap((other) => made[other] ?? []), ...finishedBefore],
    });
  });
  return { made, later: pagesIn(later) };
}

/** The order of the turns depends on the blocks alone. */
async function sweepInTurn(
  region: Region,
  blocks: readonly Block[],
  reach: number,
  work: (block: number, neighbours: number[]) => Promise<void>,
): Promise<void> {
  const wanted = blocks.map((block) => ({ box: block.box, reach: reach * ampleScale(block) }));
  const found = await region.store.findNear(boxesOf(blocks), wanted);
  // Two blocks are neighbours if each lies within the other's reach.
  const neighbours = found.map((near, block) =>
    near.filter((other) => other !== block && found[other].includes(block))
  );
  const windowOf = (block: number): number => Math.floor(block / TURN_WINDOW);
  const colours = colouring(
    neighbours.map((near, block) => near.filter((other) => windowOf(other) === windowOf(block))),
  );
  const order = [...blocks.keys()].sort((a, b) =>
    windowOf(a) - windowOf(b) || colours[a] - colours[b]
  );

  // Turns are entered as they are handed out, in order, so a neighbour without one comes later.
  const turns: (PromiseWithResolvers<void> | undefined)[] = [];
  const handOut = order.values().map((block) => {
    const earlier = neighbours[block].map((other) => turns[other]?.promise);
    return { block, earlier, turn: turns[block] = Promise.withResolvers() };
  });
  await runInBursts(region, handOut, async ({ block, earlier, turn }) => {
    // A failure is thrown in its own turn.
    turn.promise.catch(() => {});
    await Promise.all(earlier).then(() => region.stayAlert())
      .then(() => work(block, neighbours[block])).then(turn.resolve, turn.reject);
    await turn.promise;
    region.progress.advance(blocks[block].live);
  });
}
