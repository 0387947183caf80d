/** Finds the strays of `noise=drop`, in a pass of its own before anything is counted. */
import { NO_TERMS, traitPlaces } from "../../kernel/cost_terms.ts";
import { bytesOf, concatenate } from "../../store/bytes.ts";
import { voxelGrid } from "../../store/voxel_grid.ts";
import { blobsOf, liveIn, type Page, planBlocks } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import type { NewPage } from "../blocks/page.ts";
import { storePage } from "../blocks/page_io.ts";
import { rowFormatFor } from "../blocks/rows.ts";
import { sweep, sweepWithNeighbours } from "../blocks/sweep.ts";
import { type Engine, runPass } from "../engine.ts";
import type { Scattered } from "../ingest/ingest.ts";
import type { LentRows } from "../ingest/page_jobs.ts";
import { scatterSource, takeRows, type UnsortedBlock } from "../ingest/unsorted.ts";
import { settlesPoints } from "../options.ts";
import { measuredLayout } from "../source/metric.ts";
import type { RunState } from "../state.ts";
import { measuredSample, planFrom } from "../survey/plan.ts";
import type { Findings } from "../survey/survey.ts";
import { reuseBlocks } from "./reuse.ts";

/** So fine that blocks are cut wherever it suits. */
const NO_VOXELS = voxelGrid(2 ** -40, [0, 0, 0, 0, 0, 0]);

/** Marks the strays in the source, and plans the run without them. */
export async function planWithoutStrays(engine: Engine, findings: Findings): Promise<Scattered> {
  const { survey } = findings;
  if (survey.eligible === 0) return await planFrom(engine, findings);
  const { digests, blocks } = await digestSource(engine, findings);
  const strays = await runPass(engine, markStrays, digests);
  await engine.store.blobs.keepOnly(blocks?.flatMap(({ blobs }) => blobs!) ?? []);
  const eligible = survey.eligible - strays;
  const planned = await planFrom(engine, { ...findings, survey: { ...survey, eligible, strays } });
  return { ...planned, scattered: blocks && (() => reuseBlocks(engine, planned.plan, blocks)) };
}

/**
 * Always in three dimensions, since a stray is not isolated in plan. Also gives the `blocks`, if
 * ingest is likely to want just such rows.
 */
async function digestSource(
  outer: Engine,
  { survey, sample: given }: Findings,
): Promise<{ digests: Page[]; blocks?: UnsortedBlock[] }> {
  const { source, blockPoints, settings } = outer;
  const metric = survey.reading.metric && { ...survey.reading.metric, isPlan: false };
  const sample = measuredSample(given, metric);
  // Masses of copies would all land in one block. Otherwise copies must stay, to go with their like.
  const copies = (given.positions.length - sample.positions.length) / 3 / given.share;
  const grid = copies > 4 * blockPoints
    ? { edge: 0, origin: [0, 0, 0] as const, heaviest: 1, terms: NO_TERMS }
    : undefined;
  const keepsRows = !grid && !outer.standIns && !survey.reading.metric?.isPlan &&
    (settings.prefer !== undefined || settlesPoints(settings.mode));
  const terms = keepsRows ? outer.model.terms : NO_TERMS;
  const layouts = source.extents.map(({ layout }) => measuredLayout(layout, metric));
  const model = { ...outer.model, format: rowFormatFor(layouts, traitPlaces(terms).width), terms };
  const engine = { ...outer, model, history: undefined };
  const plan = { reading: { ...survey.reading, metric, terms }, voxels: NO_VOXELS };
  const blocks = await runPass(engine, scatterSource, plan, sample, grid);
  const digests = await runPass(engine, digestBlocks, blocks, keepsRows);
  return { digests, blocks: keepsRows ? blocks : undefined };
}

export async function digestBlocks(
  engine: Engine,
  blocks: readonly UnsortedBlock[],
  keepsRows?: boolean,
): Promise<Page[]> {
  const { store, model, pool, progress } = engine;
  progress.begin("finding noise", 0.07, blocks.reduce((sum, { size }) => sum + size, 0));
  const pages = await sweep(engine, blocks, ({ size }) => size, async (block) => {
    const job = (rows: LentRows[]): Promise<NewPage> => pool.run("digestBlock", { model, rows });
    return await storePage(store, block.path, await takeRows(store, block, job, keepsRows));
  });
  const rows = keepsRows ? blocks.flatMap(({ blobs }) => blobs!) : [];
  await store.blobs.keepOnly([...blobsOf(pages), ...rows]);
  return pages;
}

/** Returns their number. */
export async function markStrays(engine: Engine, digests: readonly Page[]): Promise<number> {
  return (engine.source.strays = await judge(engine, digests)).length;
}

/** The strays' ids, rising. */
export async function judge(engine: Engine, digests: readonly Page[]): Promise<Uint32Array> {
  const { store, pool, progress, blockPoints } = engine;
  const rim = { least: 0, most: Infinity, mostPoints: Math.max(blockPoints, 4096) };
  progress.begin("finding noise", 0.03, liveIn(digests));
  const blocks = planBlocks(digests, blockPoints / 2);
  const found = await sweepWithNeighbours(engine, blocks, async (own, findNeighbours) => {
    using block = await lendBlock(store, own, await findNeighbours(), rim);
    return bytesOf(await pool.run("judgeDigests", block));
  });
  return new Uint32Array(concatenate(found).buffer).sort();
}

/** The state with the source's strays in the store, for a later run to go on with. */
export async function withSavedStrays(
  { source, store }: Engine,
  state: RunState,
): Promise<RunState> {
  if (!source.strays?.length) return state;
  return { ...state, strays: await store.blobs.put(bytesOf(source.strays)) };
}

export async function restoreStrays(
  { source, store }: Engine,
  { strays }: RunState,
): Promise<void> {
  if (strays) source.strays = new Uint32Array((await store.blobs.get(strays)).buffer);
}
