/** Runs the full clouds past the thin one: at once if that fits in memory, else by way of disk. */
import { PointBatch } from "../cloud/batch.ts";
import type { Extent, PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import type { Dimension } from "../cloud/dimensions.ts";
import { PoissonDiskError } from "../cloud/errors.ts";
import { collectIfNear } from "../workers/garbage.ts";
import { mapInOrder } from "../workers/in_order.ts";
import { Answers } from "./answers.ts";
import { type Searcher, valuesLayout } from "./jobs.ts";
import { label, type Labelled } from "./label.ts";
import { cutIntoParts } from "./parts.ts";
import { SEARCHED, searchParts } from "./search_parts.ts";

const WINDOW_BYTES = 24e6;

export interface Labeller {
  /** The share of the work that is done before the first batch comes. */
  readonly headStart: number;
  /** The batches of the `number`-th full cloud. Ask for each cloud once, in order. */
  label(number: number, targets: readonly Dimension[]): AsyncIterable<Labelled>;
}

export function labellerInMemory(
  part: Extent,
  clouds: readonly PointCloud[],
  { pool, metric, memory }: Searcher,
): Labeller {
  return {
    headStart: 0,
    label: (number, targets) =>
      mapInOrder(clouds[number].batches(), pool, async ({ layout, bytes }) => {
        const records = { layout, bytes: new Uint8Array(bytes) };
        await collectIfNear(memory);
        return await pool.run("findAndLabel", { part, metric, memory, records, targets });
      }),
  };
}

/** It reads the full clouds twice: for their positions, and to label them. */
export function labellerFromDisk(
  rows: Extent,
  partPoints: number,
  clouds: readonly PointCloud[],
  searcher: Searcher,
  context: RunContext,
): Labeller {
  const layout = valuesLayout(rows);
  const windowPoints = Math.min(4 * partPoints, Math.ceil(WINDOW_BYTES / (16 + layout.recordSize)));
  const answers = new Answers(layout, windowPoints, context);
  let sizes: number[] | undefined, done = 0;
  async function search(): Promise<number[]> {
    using _pool = searcher.pool;
    const parts = await cutIntoParts(rows, partPoints, searcher.metric, context);
    return await searchParts(parts, clouds, answers, searcher, context);
  }
  return {
    headStart: SEARCHED,
    async *label(number, targets): AsyncIterable<Labelled> {
      sizes ??= await search();
      const { header } = clouds[number], end = done + sizes[number];
      for await (const { layout, bytes, length } of clouds[number].batches()) {
        await collectIfNear(searcher.memory);
        const found = answers.take(done, length);
        done += length;
        yield label(new PointBatch(layout, new Uint8Array(bytes)), found, targets);
      }
      if (done !== end) {
        throw new PoissonDiskError(`the input ${header.origins[0]?.path} changed during the run`);
      }
    },
  };
}
