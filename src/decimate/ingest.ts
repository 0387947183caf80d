/** Streams the source into the store, grouped by block, and pre-thins it on the way. */
import { NORMAL } from "../cloud/dimensions.ts";
import type { CellGrid } from "../kernel/cell_grid.ts";
import type { Threshold } from "../kernel/rank.ts";
import { bytesOf, concatenate, wordsOf } from "../store/bytes.ts";
import type { PageRef } from "../store/store.ts";
import { mapInOrder } from "../workers/in_order.ts";
import { groupCells, liveIn, pagesOf, type Part, planBlocks } from "./blocks/block.ts";
import { gather, NO_RIM } from "./blocks/gather.ts";
import { storePage } from "./blocks/part_io.ts";
import { partitionSpace } from "./blocks/partition.ts";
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

/** The rows that the pieces sent to one cell of the partition, in input order. */
interface Heap {
  readonly path: string;
  page?: PageRef;
  waiting: Uint8Array[];
}

/** Rows wait until there are this many bytes, so that a cell's lie together in the file. */
const WAITING_BYTES = 10e6;

/** Stores one point of each cell of `grid`. */
export async function ingestSource(
  engine: Engine,
  plan: Plan,
  sample: Sample,
  grid: CellGrid,
): Promise<Layer> {
  const { store, blockPoints, model: { format } } = engine;
  const heaps = await scatterSource(engine, plan, sample, grid);
  await store.keepOnly(heaps.map(({ page }) => page!));
  const rowsIn = ({ page }: Heap): number => page!.bytes / 4 / format.words;
  const groups = groupCells(heaps, rowsIn, blockPoints).map(({ path, members }) => ({
    path,
    size: members.reduce((sum, heap) => sum + rowsIn(heap), 0),
    rows: async (): Promise<Int32Array> =>
      wordsOf(await store.take(members.map(({ page }) => page!))),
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

async function scatterSource(
  engine: Engine,
  plan: Plan,
  sample: Sample,
  grid: CellGrid,
): Promise<Heap[]> {
  const { source, store, history, pool, progress, model: { format } } = engine;
  const samplesPerCell = Math.max(4, engine.blockPoints * sample.share);
  const { partition, paths } = partitionSpace(sample.positions, samplesPerCell, plan.voxels.edge);
  const heaps = paths.map((path): Heap => ({ path, waiting: [] }));
  let waitingBytes = 0;
  let nextToStore = 0;
  /** Stores the heaps' rows in turn, a few after each piece, so that the workers never wait. */
  const storeDownTo = async (mostBytes: number): Promise<void> => {
    for (; waitingBytes > mostBytes; nextToStore = (nextToStore + 1) % heaps.length) {
      const heap = heaps[nextToStore];
      if (heap.waiting.length === 0) continue;
      const bytes = concatenate(heap.waiting.splice(0));
      heap.page = await store.put(bytes, heap.page);
      waitingBytes -= bytes.length;
    }
  };

  await history?.startSource();
  progress.begin("reading", engine.settings.mode === "fast" ? 0.17 : 0.04, source.count);
  const task = { reading: plan.reading, grid, partition, format, voxels: history && plan.voxels };
  const pieces = mapInOrder(piecesOf(source), pool.capacity, async (piece) => {
    await engine.stayAlert();
    return { size: sizeOfPiece(piece), ...await pool.run("ingest", { piece, ...task }) };
  });
  for await (const { size, rows, counts, columns } of pieces) {
    let start = 0;
    counts.forEach((count, cell) => {
      if (count > 0) {
        heaps[cell].waiting.push(bytesOf(rows.subarray(start, start += count * format.words)));
      }
    });
    if (columns) await history!.addSource(columns);
    waitingBytes += rows.byteLength;
    await storeDownTo(WAITING_BYTES);
    progress.advance(size);
  }
  await storeDownTo(0);
  return heaps.filter(({ page }) => page);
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
