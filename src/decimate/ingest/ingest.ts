/** Ingest: the source goes into the store as pages, and is pre-thinned on the way. */
import type { CellGrid } from "../../kernel/cell_grid.ts";
import type { Threshold } from "../../kernel/rank.ts";
import { blobsOf, liveIn, type Page, planBlocks } from "../blocks/block.ts";
import { storePage } from "../blocks/page_io.ts";
import { sweep } from "../blocks/sweep.ts";
import { type Engine, runPass } from "../engine.ts";
import { settlesPoints } from "../options.ts";
import type { Plan, RunState, Step } from "../state.ts";
import type { Surveyed } from "../survey/plan.ts";
import { pickCandidates } from "./candidates.ts";
import { firstGuess, type Patch, spreadPatches } from "./first_guess.ts";
import { estimateMissingNormals } from "./normals.ts";
import { scatterSource, takeRows, type UnsortedBlock } from "./unsorted.ts";

interface Ingested extends Pick<RunState, "pages" | "guess" | "candidates" | "spares"> {
  readonly plan: Plan;
}

export interface Scattered extends Surveyed {
  /** Gives all rows, if an earlier pass has scattered them already. */
  readonly scattered?: () => Promise<UnsortedBlock[]>;
}

/** The phase, which is round 0. */
export async function ingest(engine: Engine, surveyed: Scattered): Promise<Step> {
  const ingestForMode = surveyed.plan.throwsDarts ? ingestForDarts : ingestForRounds;
  const ingested = await (engine.model.terms.preferred ? ingestAll : ingestForMode)(
    engine,
    surveyed,
  );
  const { plan, pages, spares = [] } = ingested;
  await engine.history?.indexVoxels(plan.voxels);
  const next = liveIn(pages) + liveIn(spares) > (plan.target ?? 0) ? "eliminate" : "emit";
  return { state: { ...ingested, hasCosts: false, next, round: 0, pass: 0 }, dirty: 0 };
}

async function ingestForDarts(engine: Engine, surveyed: Scattered): Promise<Ingested> {
  const { plan } = surveyed, unsorted = await scatterAll(engine, surveyed);
  const { pages, spares, disks } = await pickCandidates(engine, plan, unsorted);
  return { plan: { ...plan, disks }, pages, candidates: disks && pages, spares };
}

/** For `prefer`, under which any point may win. */
async function ingestAll(engine: Engine, surveyed: Scattered): Promise<Ingested> {
  const { plan } = surveyed, unsorted = await scatterAll(engine, surveyed);
  return { plan, pages: (await runPass(engine, pageBlocks, unsorted, plan.grid, [])).pages };
}

function scatterAll(
  engine: Engine,
  { plan, sample, scattered }: Scattered,
): Promise<UnsortedBlock[]> {
  // Masses of copies would all land in one block.
  const grid = sample.hasCopies ? { ...plan.grid, edge: 0 } : undefined;
  return scattered?.() ?? runPass(engine, scatterSource, plan, sample, grid);
}

/** Odd, so that the middle one of these cells shares its centre with the coarser cell. */
const CANDIDATES_PER_EDGE = 3;

async function ingestForRounds(engine: Engine, { plan, sample }: Surveyed): Promise<Ingested> {
  const { radius, mode } = engine.settings;
  const refines = radius !== undefined || settlesPoints(mode);
  // A radius must cover every input point.
  const finerEdge = radius === undefined ? plan.grid.edge / CANDIDATES_PER_EDGE : 0;
  const grid = refines ? { ...plan.grid, edge: finerEdge } : plan.grid;
  const unsorted = await runPass(engine, scatterSource, plan, sample, grid);
  const { pages: plain, guess } = await makePages(engine, plan, unsorted, grid);
  await engine.store.blobs.keepOnly(blobsOf(plain));
  const pages = await runPass(engine, estimateMissingNormals, plain);
  const blocks = planBlocks(pages, engine.blockPoints).map((block) => ({
    ...block,
    size: block.live,
  }));
  const sparser = grid.edge < plan.grid.edge
    ? await makePages(engine, plan, blocks, plan.grid)
    : { pages, guess };
  // The census is a sample, and can be far off.
  if (plan.grid.edge > 0 && liveIn(sparser.pages) < 2 * (plan.target ?? 0)) {
    return ingestForRounds(engine, { plan: { ...plan, grid: { ...plan.grid, edge: 0 } }, sample });
  }
  return { plan, ...sparser, candidates: refines ? pages : undefined };
}

/** Pages with one point in each cell of `grid`, and a first threshold if rounds will start from them. */
async function makePages(
  engine: Engine,
  { target, grid: startingGrid }: Plan,
  blocks: readonly UnsortedBlock[],
  grid: CellGrid,
): Promise<{ pages: Page[]; guess?: Threshold }> {
  const needsGuess = engine.settings.mode !== "paper" && target !== undefined &&
    grid.edge === startingGrid.edge;
  const patchCounts = spreadPatches(needsGuess ? blocks.map(({ size }) => size) : []);
  const { pages, patches } = await runPass(engine, pageBlocks, blocks, grid, patchCounts);
  return { pages, guess: firstGuess(patches, liveIn(pages), target!) };
}

export async function pageBlocks(
  engine: Engine,
  blocks: readonly UnsortedBlock[],
  grid: CellGrid,
  patchCounts: readonly number[],
): Promise<{ pages: Page[]; patches: Patch[] }> {
  const { model, store, pool, settings: { mode } } = engine;
  const sizes = blocks.map(({ size }) => size);
  engine.progress.begin(
    "sorting",
    mode === "paper" ? 0.05 : 0.13,
    sizes.reduce((a, b) => a + b, 0),
  );
  const sorted = await sweep(engine, blocks.keys(), (block) => sizes[block], async (block) => {
    const { made, patches } = await takeRows(
      store,
      blocks[block],
      (rows) => pool.run("makePage", { model, rows, grid, patches: patchCounts[block] ?? 0 }),
    );
    // Patches were spread by the rows before pre-thinning, of which some blocks keep more.
    const stands = made.rowCount / sizes[block];
    const page = await storePage(store, blocks[block].path, made);
    return { page, patches: patches.map((ranks) => ({ ranks, stands })) };
  });
  return {
    pages: sorted.map(({ page }) => page),
    patches: sorted.flatMap(({ patches }) => patches),
  };
}
