/** Stores the points for rounds of elimination, and spares those rounds most of the early removals. */
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { withNormals } from "../ingest/normals.ts";
import { makePages } from "../ingest/pages.ts";
import { dealSource } from "../ingest/unsorted.ts";
import type { Sample } from "../source/pieces.ts";
import type { Changes, Run, RunState, Step } from "../state.ts";
import { edgeGuesser, measureEdge } from "../survey/cell_size.ts";
import { gridOf, measuredSample } from "../survey/plan.ts";
import { firstGuess, patchesFor } from "./first_guess.ts";

/** Pre-thinning that would leave more than this share is not worth its passes. */
const MOST_LEFT = 0.85;
/** The census cannot size a grid that leaves less than this share, or so few cells. */
const LEAST_LEFT = 1 / 256, LEAST_CELLS = 64;
/** Cells this many radii wide leave about three times the points that the radius will. */
const EDGE_IN_RADII = 0.7;

export const preThin: Step = {
  async take(run, state) {
    const { plan } = state, sample = measuredSample(state.unstored!.sample, plan.reading.metric);
    const grid = gridOf(plan, sample, await edgeFor(run, state, sample));
    const store = plan.target === undefined ? storeForRadius : storeForCount;
    return { ...await store(run, state, sample, grid), unstored: undefined };
  },
};

async function edgeFor(run: Run, { plan, recipe }: RunState, sample: Sample): Promise<number> {
  const { target, eligible } = plan;
  if (recipe.isAsPublished) return 0;
  if (target === undefined) return EDGE_IN_RADII * plan.radius!;
  const cells = Math.max(surplusFor(target) * target, LEAST_LEFT * eligible, LEAST_CELLS);
  if (cells > MOST_LEFT * eligible) return 0;
  const guessed = gridOf(plan, sample, edgeGuesser(sample)(cells));
  return await measureEdge(run.executor, plan, guessed, cells);
}

/** A radius must cover every input point, so all stay as candidates. */
async function storeForRadius(
  run: Run,
  { plan }: RunState,
  sample: Sample,
  grid: CellGrid,
): Promise<Changes> {
  const { executor } = run, finest = { ...grid, edge: 0 };
  const dealt = await dealSource(run, plan, sample, finest);
  const { pages: all } = await makePages(executor, dealt, { grid: finest, patches: 0 });
  await executor.keepOnly([all]);
  const candidates = await withNormals(run, all);
  if (grid.edge === 0) return { kept: candidates, candidates };
  return { kept: (await makePages(executor, candidates, { grid, patches: 0 })).pages, candidates };
}

async function storeForCount(
  run: Run,
  state: RunState,
  sample: Sample,
  grid: CellGrid,
): Promise<Changes> {
  const { executor } = run, target = state.plan.target!;
  const dealt = await dealSource(run, state.plan, sample, grid);
  const patches = state.recipe.isAsPublished ? 0 : patchesFor(dealt.live);
  const { pages, found } = await makePages(executor, dealt, { grid, patches });
  await executor.keepOnly([pages]);
  // The census is a sample, and can be far off.
  if (grid.edge > 0 && pages.live < 2 * target) {
    return await storeForCount(run, state, sample, { ...grid, edge: 0 });
  }
  return {
    kept: await withNormals(run, pages),
    guess: firstGuess(found, pages.live, target),
    next: pages.live > target ? undefined : "end",
  };
}

/**
 * The multiple of the target that pre-thinning leaves. At 3, the closest pairs in foliage come out
 * about 3 % closer than without pre-thinning, and surfaces lose less. A small cloud, whose time is
 * mostly start-up, can afford more.
 */
function surplusFor(target: number): number {
  return Math.min(4.5, Math.max(3, 3 * (1e6 / target) ** 0.14));
}
