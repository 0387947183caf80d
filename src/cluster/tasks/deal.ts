/** Rows go from the shares to the regions through files, and each region cuts its own into blocks. */
import { idOf, pickRows, positionsOf, type RowFormat, setId } from "../../decimate/blocks/rows.ts";
import { dealToBlocks, scatterAgain, scatterPieces } from "../../decimate/ingest/deal.ts";
import { partitionSpace, sharedPartition } from "../../decimate/ingest/partition.ts";
import type { Engine } from "../../decimate/passes/engine.ts";
import type { Dealt, UnsortedBlock } from "../../decimate/passes/layer.ts";
import type { Dealing } from "../../decimate/passes/pass.ts";
import { withoutCopies } from "../../decimate/survey/plan.ts";
import { scramble } from "../../kernel/hash.ts";
import { bytesOf, concatenate, freeNow, wordsOf } from "../../store/bytes.ts";
import { mapInOrder } from "../../workers/in_order.ts";
import { loadValue } from "../work/folder.ts";
import { received, ShuffleWriter } from "../work/shuffle.ts";
import { canPartTies, partTies } from "./preferred_ties.ts";
import { ShareSource } from "./share_source.ts";
import type { Task } from "./task.ts";

export interface DealOrders extends Omit<Dealing, "sample"> {
  /** Its leaves are the regions. */
  readonly partition: { nodes: number[]; planes: number[]; root: number };
}

/** One row in so many is also in the sample by which its region is cut into blocks. */
function sampleStride({ job }: Task): number {
  return Math.ceil(job.scale.blockPoints / 64);
}

/** Leaves each region its rows. Returns the bytes for each. */
export async function deal(
  task: Task,
  share: number,
  { model: { format }, reading, grid, partition }: DealOrders,
): Promise<Map<number, number>> {
  using records = new ShareSource(task, share);
  using file = new ShuffleWriter(task.pathOf(share, "rows"));
  using samples = new ShuffleWriter(task.pathOf(share, "sample"));
  const scattering = { reading, grid, format, partition: sharedPartition(partition) };
  const stride = sampleStride(task), partsTies = canPartTies(reading);
  let drawn = share << 20, nextSampled = 0;
  for await (
    const { rows, counts } of scatterPieces(task.bareEngine, records.source, scattering, false)
  ) {
    if (partsTies) partTies(rows, format);
    renumberFrom(task.shares.firstIds[share], rows, format);
    for (let region = 0, at = 0; region < counts.length; region++) {
      if (counts[region] === 0) continue;
      const own = rows.subarray(at, at += counts[region] * format.words), sampled: number[] = [];
      file.add(region, bytesOf(own));
      // Steps of random length, since a scan's lines could fall in with fixed ones.
      while (nextSampled < counts[region]) {
        sampled.push(nextSampled);
        nextSampled += 1 + (scramble(drawn++) >>> 0) % (2 * stride - 1);
      }
      nextSampled -= counts[region];
      samples.add(region, bytesOf(pickRows(own, Int32Array.from(sampled), format.words)));
    }
  }
  samples.complete();
  return file.complete();
}

/** Turns ids within a share into those of the run. */
export function renumberFrom(firstId: number, rows: Int32Array, format: RowFormat): void {
  for (let row = 0; row < rows.length / format.words; row++) {
    setId(rows, row, firstId + idOf(rows, row, format), format);
  }
}

export async function blocksDealtTo(
  task: Task,
  engine: Engine,
  region: number,
  { step, model: { format } }: Dealt,
): Promise<UnsortedBlock[]> {
  const { grid, voxelEdge } =
    loadValue<{ orders: DealOrders }>(task.work.pathOf(step!, "step")).orders;
  const from = (ending: string): Iterable<Int32Array> =>
    received(task.work, { step: step!, ending }, region, format.words);
  const positions = positionsOf(wordsOf(concatenate(Array.from(from("sample"), bytesOf))), format);
  const sample = withoutCopies({ positions, share: 1 / sampleStride(task) });
  const { partition, paths } = partitionSpace(sample, engine.blockPoints, voxelEdge);
  const pieces = mapInOrder(from("rows"), engine.pool, async (rows) => {
    await engine.stayAlert();
    const scattered = await scatterAgain(engine, { rows, grid, partition, format });
    // Unless a worker took them away.
    if (rows.length > 0) freeNow(rows);
    return scattered;
  });
  return await dealToBlocks(engine, format, paths, pieces);
}
