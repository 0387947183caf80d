/** Streams the source into the store, grouped by block, and pre-thins it on the way. */
import { NORMAL } from "../../cloud/dimensions.ts";
import type { CellGrid } from "../../kernel/cell_grid.ts";
import type { Threshold } from "../../kernel/rank.ts";
import { bytesOf, wordsOf } from "../../store/bytes.ts";
import type { GrowingBlobs } from "../../store/growing_blobs.ts";
import { mapInOrder } from "../../workers/in_order.ts";
import { blobsOf, liveIn, mergeSiblings, type Page, planBlocks } from "../blocks/block.ts";
import { gather, NO_RIM } from "../blocks/gather.ts";
import { storePage } from "../blocks/page_io.ts";
import { sweep, sweepWithNeighbours } from "../blocks/sweep.ts";
import type { Engine } from "../engine.ts";
import { piecesOf, sizeOfPiece } from "../source/pieces.ts";
import type { Plan, RunState, Step } from "../state.ts";
import type { Surveyed } from "../survey/plan.ts";
import type { Sample } from "../survey/survey.ts";
import { firstGuess, spreadPatches } from "./first_guess.ts";
import { type Partition, partitionSpace } from "./partition.ts";

export interface Ingested {
  readonly pages: readonly Page[];
  /** For `fast`: a first threshold that should not remove too much. */
  readonly guess?: Threshold;
}

/** The phase, which is round 0. */
export async function ingest(engine: Engine, { plan, sample }: Surveyed): Promise<Step> {
  let ingested = await ingestWithCandidates(engine, plan, sample);
  // The census is a sample, and can be far off.
  if (plan.grid.edge > 0 && liveIn(ingested.pages) < 2 * (plan.target ?? 0)) {
    plan = { ...plan, grid: { ...plan.grid, edge: 0 } };
    ingested = await ingestWithCandidates(engine, plan, sample);
  }
  await engine.history?.indexVoxels(plan.voxels);
  const next = liveIn(ingested.pages) > (plan.target ?? 0) ? "eliminate" : "emit";
  return { state: { plan, ...ingested, hasCosts: false, next, round: 0, pass: 0 }, dirty: 0 };
}

async function ingestWithCandidates(
  engine: Engine,
  plan: Plan,
  sample: Sample,
): Promise<Ingested & Pick<RunState, "candidates">> {
  const finerGrid = candidateGrid(engine, plan);
  const stored = await ingestSource(engine, plan, sample, finerGrid ?? plan.grid);
  if (!finerGrid) return stored;
  const sparser = plan.grid.edge > 0
    ? await preThinPages(engine, plan, stored.pages, plan.grid)
    : stored;
  return { ...sparser, candidates: stored.pages };
}

/** Odd, so that the middle one of these cells shares its centre with the coarser cell. */
const CANDIDATES_PER_EDGE = 3;

/** The grid of the candidates, if the run needs any. A radius must cover every input point. */
function candidateGrid({ settings }: Engine, { grid }: Plan): CellGrid | undefined {
  if (settings.radius !== undefined) return { ...grid, edge: 0 };
  return settings.mode === "best" ? { ...grid, edge: grid.edge / CANDIDATES_PER_EDGE } : undefined;
}

/** Stores one point of each cell of `grid`. */
async function ingestSource(
  engine: Engine,
  plan: Plan,
  sample: Sample,
  grid: CellGrid,
): Promise<Ingested> {
  const { store, blockPoints, model: { format } } = engine;
  const samplesPerBlock = Math.max(4, blockPoints * sample.share);
  const { partition, paths } = partitionSpace(sample.positions, samplesPerBlock, plan.voxels.edge);
  using unsorted = store.newGrowingBlobs(paths.length);
  await scatterSource(engine, plan, partition, grid, unsorted);
  await store.keepOnly(await unsorted.finish());
  const leaves = paths
    .map((path, blob) => ({ path, blob, size: unsorted.bytesIn(blob) / 4 / format.words }))
    .filter(({ size }) => size > 0);
  const blocks = mergeSiblings(leaves, ({ size }) => size, blockPoints).map((
    { path, members },
  ) => ({
    path,
    size: members.reduce((sum, { size }) => sum + size, 0),
    rows: async (): Promise<Int32Array> =>
      wordsOf(await unsorted.take(members.map(({ blob }) => blob))),
  }));
  const ingested = await makePages(engine, plan, blocks, grid);
  await store.keepOnly(blobsOf(ingested.pages));
  const hasNormals = NORMAL.every((axis) => engine.dimensions.some(({ name }) => name === axis));
  const needsNormals = engine.model.terms.normals !== "off" && !hasNormals;
  return needsNormals
    ? { ...ingested, pages: await estimateNormals(engine, ingested.pages) }
    : ingested;
}

/** Sparser pages, with one of the given points in each cell of `grid`. */
function preThinPages(
  engine: Engine,
  plan: Plan,
  pages: readonly Page[],
  grid: CellGrid,
): Promise<Ingested> {
  const blocks = planBlocks(pages, engine.blockPoints).map((block) => ({
    path: block.path,
    size: block.live,
    rows: async (): Promise<Int32Array> =>
      (await gather(engine.store, engine.model.format.words, block, [], NO_RIM)).rows,
  }));
  return makePages(engine, plan, blocks, grid);
}

/** Fills a blob for each block of the partition with its rows, in input order. */
async function scatterSource(
  engine: Engine,
  plan: Plan,
  partition: Partition,
  grid: CellGrid,
  unsorted: GrowingBlobs,
): Promise<void> {
  const { source, history, pool, progress, model: { format } } = engine;
  await history?.startSource();
  progress.begin("reading", engine.settings.mode === "fast" ? 0.17 : 0.04, source.count);
  const task = { reading: plan.reading, grid, partition, format, voxels: history && plan.voxels };
  const pieces = mapInOrder(piecesOf(source), pool.capacity, async (piece) => {
    await engine.stayAlert();
    return { size: sizeOfPiece(piece), ...await pool.run("scatter", { piece, ...task }) };
  });
  for await (const { size, rows, counts, columns } of pieces) {
    await unsorted.deal(bytesOf(rows), counts.map((count) => 4 * format.words * count));
    if (columns) await history!.addSource(columns);
    progress.advance(size);
  }
}

interface UnsortedBlock {
  readonly path: string;
  readonly size: number;
  rows(): Promise<Int32Array>;
}

async function makePages(
  engine: Engine,
  { target, grid: startingGrid }: Plan,
  blocks: readonly UnsortedBlock[],
  grid: CellGrid,
): Promise<Ingested> {
  const { model, store, pool, settings: { mode } } = engine;
  const sizes = blocks.map(({ size }) => size);
  engine.progress.begin("sorting", mode === "fast" ? 0.13 : 0.05, sizes.reduce((a, b) => a + b, 0));
  const needsGuess = mode !== "paper" && target !== undefined && grid.edge === startingGrid.edge;
  const patchCounts = spreadPatches(needsGuess ? sizes : []);
  const settled = await sweep(engine, blocks.keys(), (block) => sizes[block], async (block) => {
    const task = {
      model,
      rows: await blocks[block].rows(),
      grid,
      patches: patchCounts[block] ?? 0,
    };
    const { made, patches } = await pool.run("makePage", task);
    // Patches were spread by the rows before pre-thinning, of which some blocks keep more.
    const stands = made.rowCount / sizes[block];
    const page = await storePage(store, blocks[block].path, made);
    return { page, patches: patches.map((ranks) => ({ ranks, stands })) };
  });
  const pages = settled.map(({ page }) => page);
  return {
    pages,
    guess: firstGuess(settled.flatMap(({ patches }) => patches), liveIn(pages), target!),
  };
}

function estimateNormals(engine: Engine, pages: readonly Page[]): Promise<Page[]> {
  const { store, model, blockPoints } = engine;
  engine.progress.begin("estimating normals", 0.25, liveIn(pages));
  const rim = { least: 0, most: Infinity, mostPoints: blockPoints };
  return sweepWithNeighbours(
    engine,
    planBlocks(pages, blockPoints),
    async (block, findNeighbours) => {
      const gathered = await gather(store, model.format.words, block, await findNeighbours(), rim);
      return await storePage(
        store,
        block.path,
        await engine.pool.run("addNormals", { model, gathered }),
      );
    },
  );
}
