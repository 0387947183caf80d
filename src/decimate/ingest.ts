/** Streams the source into the store, grouped by block, and pre-thins it on the way. */
import { NORMAL } from "../cloud/dimensions.ts";
import type { CellGrid } from "../kernel/cell_grid.ts";
import type { Threshold } from "../kernel/rank.ts";
import { bytesOf, wordsOf } from "../store/bytes.ts";
import type { Heaps } from "../store/heaps.ts";
import { mapInOrder } from "../workers/in_order.ts";
import { groupCells, liveIn, pagesOf, type Part, planBlocks } from "./blocks/block.ts";
import { gather, NO_RIM } from "./blocks/gather.ts";
import { storePage } from "./blocks/part_io.ts";
import { type Partition, partitionSpace } from "./blocks/partition.ts";
import { sweep, sweepWithNeighbours } from "./blocks/sweep.ts";
import type { Engine } from "./engine.ts";
import { firstGuess, spreadPatches } from "./first_guess.ts";
import type { Plan } from "./plan.ts";
import { piecesOf, sizeOfPiece } from "./source/pieces.ts";
import type { Sample } from "./survey.ts";

export interface Layer {
  readonly parts: readonly Part[];
  /** For `fast`: a first threshold that should not remove too much. */
  readonly guess?: Threshold;
}

/** Stores one point of each cell of `grid`. */
export async function ingestSource(
  engine: Engine,
  plan: Plan,
  sample: Sample,
  grid: CellGrid,
): Promise<Layer> {
  const { store, blockPoints, model: { format } } = engine;
  const samplesPerCell = Math.max(4, blockPoints * sample.share);
  const { partition, paths } = partitionSpace(sample.positions, samplesPerCell, plan.voxels.edge);
  using heaps = store.newHeaps(paths.length);
  await scatterSource(engine, plan, partition, grid, heaps);
  await store.keepOnly(await heaps.finish());
  const cells = paths
    .map((path, heap) => ({ path, heap, size: heaps.bytesIn(heap) / 4 / format.words }))
    .filter(({ size }) => size > 0);
  const groups = groupCells(cells, ({ size }) => size, blockPoints).map(({ path, members }) => ({
    path,
    size: members.reduce((sum, { size }) => sum + size, 0),
    rows: async (): Promise<Int32Array> =>
      wordsOf(await heaps.take(members.map(({ heap }) => heap))),
  }));
  const layer = await settleGroups(engine, plan, groups, grid);
  await store.keepOnly(pagesOf(layer.parts));
  const hasNormals = NORMAL.every((axis) => engine.dimensions.some(({ name }) => name === axis));
  const needsNormals = engine.model.terms.normals !== "off" && !hasNormals;
  return needsNormals ? { ...layer, parts: await estimateNormals(engine, layer.parts) } : layer;
}

/** A second, sparser layer, with one of the first's points in each cell of `grid`. */
export function deriveLayer(
  engine: Engine,
  plan: Plan,
  parts: readonly Part[],
  grid: CellGrid,
): Promise<Layer> {
  const groups = planBlocks(parts, engine.blockPoints).map((block) => ({
    path: block.path,
    size: block.live,
    rows: async (): Promise<Int32Array> =>
      (await gather(engine.store, engine.model.format.words, block, [], NO_RIM)).rows,
  }));
  return settleGroups(engine, plan, groups, grid);
}

/** Fills a heap for each cell of the partition with its rows, in input order. */
async function scatterSource(
  engine: Engine,
  plan: Plan,
  partition: Partition,
  grid: CellGrid,
  heaps: Heaps,
): Promise<void> {
  const { source, history, pool, progress, model: { format } } = engine;
  await history?.startSource();
  progress.begin("reading", engine.settings.mode === "fast" ? 0.17 : 0.04, source.count);
  const task = { reading: plan.reading, grid, partition, format, voxels: history && plan.voxels };
  const pieces = mapInOrder(piecesOf(source), pool.capacity, async (piece) => {
    await engine.stayAlert();
    return { size: sizeOfPiece(piece), ...await pool.run("ingest", { piece, ...task }) };
  });
  for await (const { size, rows, counts, columns } of pieces) {
    await heaps.deal(bytesOf(rows), counts.map((count) => 4 * format.words * count));
    if (columns) await history!.addSource(columns);
    progress.advance(size);
  }
}

interface Group {
  readonly path: string;
  readonly size: number;
  rows(): Promise<Int32Array>;
}

async function settleGroups(
  engine: Engine,
  { target, grid: startingGrid }: Plan,
  groups: readonly Group[],
  grid: CellGrid,
): Promise<Layer> {
  const { model, store, pool, settings: { mode } } = engine;
  const sizes = groups.map(({ size }) => size);
  engine.progress.begin("sorting", mode === "fast" ? 0.13 : 0.05, sizes.reduce((a, b) => a + b, 0));
  const needsGuess = mode !== "paper" && target !== undefined && grid.edge === startingGrid.edge;
  const patchCounts = spreadPatches(needsGuess ? sizes : []);
  const settled = await sweep(engine, groups.keys(), (group) => sizes[group], async (group) => {
    const task = {
      model,
      rows: await groups[group].rows(),
      grid,
      patches: patchCounts[group] ?? 0,
    };
    const { page, patches } = await pool.run("settle", task);
    // Patches were spread by the rows before pre-thinning, of which some blocks keep more.
    const stands = page.rowCount / sizes[group];
    const part = await storePage(store, groups[group].path, page);
    return { part, patches: patches.map((ranks) => ({ ranks, stands })) };
  });
  const parts = settled.map(({ part }) => part);
  return {
    parts,
    guess: firstGuess(settled.flatMap(({ patches }) => patches), liveIn(parts), target!),
  };
}

function estimateNormals(engine: Engine, parts: readonly Part[]): Promise<Part[]> {
  const { store, model, blockPoints } = engine;
  engine.progress.begin("estimating normals", 0.25, liveIn(parts));
  const rim = { least: 0, most: Infinity, mostPoints: blockPoints };
  return sweepWithNeighbours(
    engine,
    planBlocks(parts, blockPoints),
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
