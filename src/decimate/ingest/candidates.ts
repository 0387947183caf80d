/**
 * Ingest for `even` and `best`. Every point is stored, so that no hole can hide. Those
 * nearest the centres of a fine grid are the *candidates*, and the others are *spares*.
 */
import type { Disks } from "../../kernel/even.ts";
import { blobsOf, byPath, liveIn, type Page } from "../blocks/block.ts";
import { storePage } from "../blocks/page_io.ts";
import { sweep } from "../blocks/sweep.ts";
import { type Engine, runPass } from "../engine.ts";
import type { Plan, RunState } from "../state.ts";
import { dartStyleOf } from "../survey/dart_style.ts";
import { estimateMissingNormals } from "./normals.ts";
import type { Splitting } from "./page_jobs.ts";
import { runPilots } from "./pilots.ts";
import { takeRows, type UnsortedBlock } from "./unsorted.ts";

interface Picked extends Pick<RunState, "pages" | "spares"> {
  /** Absent if there are no more distinct points than the target. */
  readonly disks?: Disks;
}

/** Beyond these, the candidates are picked again on a better grid. */
const COARSEST = 0.4, FINEST = 0.14;
/** The census counts cells this many edges wide, in a sample of about this many. */
const CENSUS_EDGES = 3, CENSUS_CELLS = 40_000;
const MOST_TRIES = 12;

export async function pickCandidates(
  engine: Engine,
  plan: Plan,
  unsorted: readonly UnsortedBlock[],
): Promise<Picked> {
  const { target, eligible } = plan;
  let { grid } = plan;
  for (let tries = 1;; tries++) {
    const censusGrid = { ...grid, edge: CENSUS_EDGES * grid.edge };
    const share = Math.min(1, CENSUS_CELLS / (target ?? eligible / 10));
    // The number of distinct points matters only where it may be near the target.
    const dropsCopies = tries > 1 || 3 * (target ?? 0) > eligible;
    const splitting = { grid, censusGrid, share, dropsCopies };
    const { cells, ...sorted } = await runPass(engine, sortBlocks, unsorted, splitting);
    const { pages, spares } = await withNormals(engine, sorted);
    const distinct = liveIn(pages) + liveIn(spares);
    if (distinct <= (target ?? 0)) return { pages: interleaved(pages, spares) };

    const isLastTry = tries === MOST_TRIES;
    const { disks, radius } = await runPass(engine, runPilots, plan, {
      pages,
      distinct,
      census: { cells, share, grid: censusGrid },
      radius: grid.edge / dartStyleOf(engine.settings).edge,
      least: isLastTry || liveIn(spares) < 0.02 * distinct ? 0 : grid.edge / COARSEST,
      most: isLastTry ? Infinity : grid.edge / FINEST,
    });
    if (disks) return { pages, spares, disks };
    grid = { ...grid, edge: dartStyleOf(engine.settings).edge * radius };
    unsorted = [...Map.groupBy(interleaved(pages, spares), ({ path }) => path)]
      .map(([path, pages]) => ({ path, size: liveIn(pages), pages }));
  }
}

/** In the order of their paths. */
function interleaved(pages: readonly Page[], spares: readonly Page[]): Page[] {
  return [...pages, ...spares].sort(byPath);
}

async function withNormals<Sorted extends { pages: Page[] }>(
  engine: Engine,
  sorted: Sorted,
): Promise<Sorted> {
  return { ...sorted, pages: await runPass(engine, estimateMissingNormals, sorted.pages) };
}

export async function sortBlocks(
  engine: Engine,
  unsorted: readonly UnsortedBlock[],
  splitting: Splitting,
): Promise<{ pages: Page[]; spares: Page[]; cells: Float64Array[] }> {
  const { model, store, pool } = engine;
  engine.progress.begin("sorting", 0.15, unsorted.reduce((sum, { size }) => sum + size, 0));
  const sorted = await sweep(engine, unsorted, ({ size }) => size, async (block) => {
    const { candidates, spares, cells } = await takeRows(
      store,
      block,
      (rows) => pool.run("splitBlock", { model, rows, ...splitting }),
    );
    return {
      page: await storePage(store, block.path, candidates),
      spares: spares.rowCount > 0 ? [await storePage(store, block.path, spares)] : [],
      cells,
    };
  });
  const [pages, spares] = [sorted.map(({ page }) => page), sorted.flatMap(({ spares }) => spares)];
  await store.blobs.keepOnly(blobsOf([...pages, ...spares]));
  return { pages, spares, cells: sorted.map(({ cells }) => cells) };
}
