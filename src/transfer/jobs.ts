/** The searches that workers do. Each thread keeps the last part of the thin cloud that it used. */
import { batchLength, emptyBatch, type PointBatch } from "../cloud/batch.ts";
import type { Extent } from "../cloud/cloud.ts";
import { type Dimension, POSITION } from "../cloud/dimensions.ts";
import { readExtent, subExtent } from "../cloud/extents.ts";
import { copyStrided, viewOf } from "../cloud/field_codec.ts";
import { type Layout, packedLayout } from "../cloud/layout.ts";
import { withScratch } from "../kernel/scratch.ts";
import { collectIfNear } from "../workers/garbage.ts";
import { defineJobs, type WorkerPool } from "../workers/pool.ts";
import { batchOf, type Found, label, type Labelled, type Records } from "./label.ts";
import { NearestIndex } from "./nearest_index.ts";
import { type Metric, positionsOf } from "./positions.ts";

interface Search {
  /** Rows of the thin cloud, few enough for memory. */
  readonly part: Extent;
  readonly metric?: Metric;
  /** The budget of the process. */
  readonly memory: number;
  readonly records: Records;
}

/** What all the searches of a run share. */
export interface Searcher extends Pick<Search, "metric" | "memory"> {
  readonly pool: WorkerPool<typeof jobs.handlers>;
}

let loaded: { key: string; index: NearestIndex; values: PointBatch } | undefined;

/** Of what is found in a part: its rows without their positions. */
export function valuesLayout({ layout }: Extent): Layout {
  return packedLayout(layout.fields.slice(POSITION.length));
}

/** Frees what searches on this very thread have kept. */
export function forgetPart(): void {
  loaded = undefined;
}

function load({ part, metric }: Search): NonNullable<typeof loaded> {
  const key = `${part.byteOffset} ${part.path}`;
  if (loaded?.key === key) return loaded;
  const index = loaded?.index ?? new NearestIndex();
  forgetPart();
  const values = emptyBatch(valuesLayout(part), part.count);
  const { recordSize } = part.layout, valueBytes = values.layout.recordSize;
  const step = batchLength(recordSize), buffer = new Uint8Array(step * recordSize);
  // It leaves no garbage, which nothing could collect before the whole part was read.
  index.load(part.count, (positions) => {
    for (let start = 0; start < part.count; start += step) {
      const rows = readExtent(subExtent(part, start, Math.min(step, part.count - start)), buffer);
      withScratch(() => positions.set(positionsOf(rows, metric), 3 * start));
      const from = { view: viewOf(rows.bytes), start: recordSize - valueBytes, stride: recordSize };
      const to = { view: viewOf(values.bytes), start: start * valueBytes, stride: valueBytes };
      copyStrided(from, to, valueBytes, rows.length);
    }
  });
  return loaded = { key, index, values };
}

async function find(search: Search): Promise<Found> {
  await collectIfNear(search.memory);
  const { index, values } = load(search);
  const { indices, squared } = withScratch(() =>
    index.match(positionsOf(batchOf(search.records), search.metric))
  );
  for (let point = 0; point < indices.length; point++) if (indices[point] < 0) indices[point] = 0;
  const { layout, bytes } = values.select(indices);
  return { values: { layout, bytes }, squared: squared.slice() };
}

async function findAndLabel(job: Search & { targets: readonly Dimension[] }): Promise<Labelled> {
  return label(batchOf(job.records), await find(job), job.targets);
}

export const jobs = defineJobs(import.meta.url, { find, findAndLabel });
