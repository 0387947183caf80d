/** Settles what rounds of elimination left, with the distances that the cost terms stretch. */
import { costOf } from "../../kernel/rank.ts";
import { type Block, liveIn, type Page, planBlocks } from "../blocks/block.ts";
import { BoxIndex } from "../blocks/box_index.ts";
import { lendBlock, type Rim, wholeRim } from "../blocks/lend.ts";
import { storePage } from "../blocks/page_io.ts";
import { sweep, sweepInTurn } from "../blocks/sweep.ts";
import type { Engine } from "../engine.ts";
import type { RunState } from "../state.ts";

const RIM_SPACINGS = 3;
/** No swaps follow, so settling alone must part the close pairs. */
const EVEN_EFFORT = 3, BEST_EFFORT = 10;

export interface Settling {
  readonly heaviest: number;
  readonly spacing: number;
  readonly rim: Rim;
}

export async function settlePoints(
  engine: Engine,
  state: RunState,
): Promise<Pick<RunState, "pages">> {
  const settling = planSettling(engine, state);
  if (!settling) return { pages: state.pages };
  const blocks = planBlocks(state.candidates!, engine.blockPoints);
  const kept = await shareOut(engine, settling, blocks, state.pages);
  return { pages: await settleInTurn(engine, settling, blocks, kept) };
}

/** Gives nothing if the last threshold tells no spacing. */
export function planSettling(
  { model, blockPoints }: Engine,
  { plan: { heaviest, lightest }, limit }: RunState,
): Settling | undefined {
  const spacingFor = (weight: number): number => latticeSpacing(model.k, costOf(limit!) * weight);
  const spacing = spacingFor(heaviest);
  if (!(spacing > 0 && spacing < Infinity)) return undefined;
  const rim = {
    least: RIM_SPACINGS * spacing,
    most: RIM_SPACINGS * Math.min(spacingFor(lightest), 4 * spacing),
    mostPoints: Math.max(blockPoints, 4096),
  };
  return { heaviest, spacing, rim };
}

/** A page of the kept points for each of the candidates' blocks. */
export function shareOut(
  engine: Engine,
  settling: Settling,
  blocks: readonly Block[],
  pages: readonly Page[],
): Promise<Page[]> {
  const index = new BoxIndex(pages.map(({ box }) => box));
  engine.progress.begin("refining", 0.1, liveIn(blocks.flatMap((block) => block.pages)));
  return sweep(engine, blocks, ({ live }) => live, (block) => {
    const near = index.near(block.box, 0).map((page) => pages[page]);
    return settleBlock(engine, { ...settling, rim: wholeRim(0) }, block, near, 0);
  });
}

/** `shared` has a page for each block. `others` are the kept points of blocks that take no turn. */
export async function settleInTurn(
  engine: Engine,
  settling: Settling,
  blocks: readonly Block[],
  shared: readonly Page[],
  others: readonly Page[] = [],
): Promise<Page[]> {
  const kept = [...shared], effort = engine.settings.mode === "best" ? BEST_EFFORT : EVEN_EFFORT;
  engine.progress.begin("refining", 0.6, liveIn(blocks.flatMap((block) => block.pages)));
  await sweepInTurn(engine, blocks, settling.rim.most, async (block, neighbours) => {
    const around = [...[block, ...neighbours].map((other) => kept[other]), ...others];
    const rim = { ...settling.rim, mostPoints: settling.rim.mostPoints + around[0].live };
    kept[block] = await settleBlock(engine, { ...settling, rim }, blocks[block], around, effort);
  });
  return kept;
}

async function settleBlock(
  { store, model, pool }: Engine,
  { heaviest, spacing, rim }: Settling,
  own: Block,
  around: readonly Page[],
  effort: number,
): Promise<Page> {
  using block = await lendBlock(store, own);
  using chosen = await lendBlock(store, { pages: [], box: own.box }, [{ pages: around }], rim);
  const task = { model, block, chosen, heaviest, spacing, effort };
  return await storePage(store, own.path, await pool.run("settleBlock", task));
}

/**
 * The edge of the triangular lattice whose density is that which elimination leaves at a cost. With
 * ρ points a unit of area, the j-th neighbour lies at about d² = j / πρ, so a cost over k neighbours
 * is about πρ times the k-th harmonic number. Elimination stops at about 0.9 of that.
 */
function latticeSpacing(k: number, cost: number): number {
  let harmonic = 0;
  for (let rank = 1; rank <= k; rank++) harmonic += 1 / rank;
  return Math.sqrt(2 / (Math.sqrt(3) * cost / (0.9 * Math.PI * harmonic)));
}
