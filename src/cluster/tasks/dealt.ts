/** Takes the rows that the shares dealt to a region, and cuts them into blocks. */
import { positionsOf } from "../../decimate/blocks/rows.ts";
import { partitionSpace } from "../../decimate/ingest/partition.ts";
import { dealToBlocks, type UnsortedBlock } from "../../decimate/ingest/unsorted.ts";
import { withoutCopies } from "../../decimate/survey/plan.ts";
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { bytesOf, concatenate, freeNow, wordsOf } from "../../store/bytes.ts";
import { mapInOrder } from "../../workers/in_order.ts";
import { numbersIn, readParcels, type Runs } from "../work/parcels.ts";
import { sampleStride } from "./reading.ts";
import type { Workshop } from "./workshop.ts";

/** Rows that a step dealt to the regions. */
export interface Dealt {
  readonly step: string;
  readonly senders: readonly Runs[];
  readonly grid?: CellGrid;
  readonly voxelEdge: number;
}

/** In input order, some at a time. */
export function* received(
  { work, findings }: Workshop,
  region: number,
  { step, senders }: Dealt,
  what: "rows" | "sample" = "rows",
): Generator<Int32Array> {
  for (const share of numbersIn(senders[region])) {
    yield* readParcels(work.unitPath(step, share, what), region, findings.format!.words);
  }
}

export async function blocksOfDealt(
  shop: Workshop,
  region: number,
  dealt: Dealt,
  all: Iterable<Int32Array> = received(shop, region, dealt),
): Promise<UnsortedBlock[]> {
  const { engine } = shop, { pool, blockPoints, model: { format } } = engine;
  const sampled = wordsOf(
    concatenate(Array.from(received(shop, region, dealt, "sample"), bytesOf)),
  );
  const share = 1 / sampleStride(shop), { grid, voxelEdge } = dealt;
  const { positions } = withoutCopies({ positions: positionsOf(sampled, format), share });
  const { partition, paths } = partitionSpace(
    positions,
    Math.max(4, blockPoints * share),
    voxelEdge,
  );
  const pieces = mapInOrder(all, pool, async (rows) => {
    await engine.stayAlert();
    const scattered = await pool.run("scatterRows", { rows, grid, partition, format });
    // Unless a worker took them away.
    if (rows.length > 0) freeNow(rows);
    return scattered;
  });
  async function* portions(): AsyncIterable<{ bytes: Uint8Array; sizes: Int32Array }> {
    for await (const { rows, counts } of pieces) {
      yield { bytes: bytesOf(rows), sizes: counts.map((count) => 4 * format.words * count) };
      freeNow(rows);
    }
  }
  return await dealToBlocks(engine, paths, portions());
}
