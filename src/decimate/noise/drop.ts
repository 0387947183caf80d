/** Finds the strays of `noise=drop`, in a pass of its own before anything is counted. */
import { NO_TERMS } from "../../kernel/cost_terms.ts";
import { bytesOf, concatenate } from "../../store/bytes.ts";
import { voxelGrid } from "../../store/voxel_grid.ts";
import { blobsOf, liveIn, type Page, planBlocks } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import { storePage } from "../blocks/page_io.ts";
import { rowFormatFor } from "../blocks/rows.ts";
import { sweep, sweepWithNeighbours } from "../blocks/sweep.ts";
import { type Engine, runPass } from "../engine.ts";
import { scatterSource, takeRows, type UnsortedBlock } from "../ingest/unsorted.ts";
import { measuredLayout } from "../source/metric.ts";
import type { RunState } from "../state.ts";
import { measuredSample } from "../survey/plan.ts";
import type { Findings } from "../survey/survey.ts";

/** So fine that blocks are cut wherever it suits. */
const NO_VOXELS = voxelGrid(2 ** -40, [0, 0, 0, 0, 0, 0]);

/** Marks the strays in the source, and gives the findings without them. */
export async function dropStrays(engine: Engine, findings: Findings): Promise<Findings> {
  const { survey } = findings;
  if (survey.eligible === 0) return findings;
  const strays = await runPass(engine, markStrays, await digestSource(engine, findings));
  const eligible = survey.eligible - strays;
  return { ...findings, survey: { ...survey, eligible, strays } };
}

/** Always in three dimensions, since a stray is not isolated in plan. */
async function digestSource(outer: Engine, { survey, sample: given }: Findings): Promise<Page[]> {
  const { source, blockPoints } = outer;
  const metric = survey.reading.metric && { ...survey.reading.metric, isPlan: false };
  const format = rowFormatFor(
    source.extents.map(({ layout }) => measuredLayout(layout, metric)),
    0,
  );
  const model = { ...outer.model, format, terms: NO_TERMS };
  const engine = { ...outer, model, history: undefined };
  const plan = { reading: { ...survey.reading, metric, terms: NO_TERMS }, voxels: NO_VOXELS };
  const sample = measuredSample(given, metric);
  // Masses of copies would all land in one block. Otherwise copies must stay, to go with their like.
  const copies = (given.positions.length - sample.positions.length) / 3 / given.share;
  const grid = copies > 4 * blockPoints
    ? { edge: 0, origin: [0, 0, 0] as const, heaviest: 1, terms: NO_TERMS }
    : undefined;
  return await runPass(
    engine,
    digestBlocks,
    await runPass(engine, scatterSource, plan, sample, grid),
  );
}

export async function digestBlocks(
  engine: Engine,
  blocks: readonly UnsortedBlock[],
): Promise<Page[]> {
  const { store, model, pool, progress } = engine;
  progress.begin("finding noise", 0.07, blocks.reduce((sum, { size }) => sum + size, 0));
  const pages = await sweep(engine, blocks, ({ size }) => size, async (block) => {
    const page = await takeRows(store, block, (rows) => pool.run("digestBlock", { model, rows }));
    return await storePage(store, block.path, page);
  });
  await store.blobs.keepOnly(blobsOf(pages));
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
  await store.blobs.keepOnly([]);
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
