/** The jobs that find strays. */
import type { PointBatch } from "../../cloud/batch.ts";
import { digest } from "../../kernel/digest.ts";
import { allIndices } from "../../kernel/indices.ts";
import type { Points } from "../../kernel/points.ts";
import { preferredValues } from "../../kernel/preferred.ts";
import { findStrays } from "../../kernel/strays.ts";
import { type BlockTask, gatherTrimmed, openNeighbourhood } from "../blocks/neighbourhood.ts";
import { buildPage, type NewPage } from "../blocks/page.ts";
import {
  idOf,
  packRows,
  type RowFormat,
  rowFormatFor,
  setId,
  unpackRows,
  withWideIds,
} from "../blocks/rows.ts";
import { readRows, type RowsTask } from "../ingest/page_jobs.ts";
import { ELIGIBLE, isClassified, markFlagged, NOISE } from "../source/eligibility.ts";

/** A clump's centre lies on no grid, so its rows hold doubles. */
export function digestFormat({ hasWideIds }: RowFormat): RowFormat {
  const format = rowFormatFor([{ recordSize: 0, fields: [] }], 1);
  return hasWideIds ? withWideIds(format) : format;
}

/** The kernels pass 32 bits of id along, which are given each point's place among the rows. */
function byPlace(points: Points): Points {
  return { ...points, ids: new Uint32Array(allIndices(points.ids.length)) };
}

export function digestBlock({ model, rows: lent }: Omit<RowsTask, "grid">): NewPage {
  const given = readRows(lent, model.format.words), format = digestFormat(model.format);
  const entries = digest(byPlace(unpackRows(given, model.format)));
  const all = allIndices(entries.ids.length), rows = packRows(entries, all, format);
  entries.ids.forEach((place, row) => setId(rows, row, idOf(given, place, model.format), format));
  return buildPage({ positions: entries.positions, rows }, all, format.words);
}

/** A page of the strays. The block and its rim are digests. */
export function judgeDigests({ model: { format }, block }: BlockTask): NewPage {
  const { rows, ownCount } = gatherTrimmed(block, format), entries = unpackRows(rows, format);
  const strays = new Int32Array(findStrays(byPlace(entries), ownCount));
  return buildPage({ positions: entries.positions, rows }, strays, format.words, true);
}

/** The strays' ids, by the block alone. With `heightScale`, heights are the preferred values. */
export function straysInBlock(task: BlockTask & { heightScale?: number }): number[] {
  const points = openNeighbourhood(task), { heightScale } = task;
  if (heightScale) {
    preferredValues(points).forEach((z, point) =>
      points.positions[3 * point + 2] = z * heightScale
    );
  }
  const entries = digest(byPlace(points));
  const strays = findStrays(entries, entries.ids.length);
  return Array.from(strays, (place) => idOf(points.rows, place, task.model.format));
}

/** How many records the thinning kept, and how many of those are flagged, or else sampled strays. */
export type NoiseCount = Record<"kept" | "flagged" | "strays", number>;

export function noNoise(): NoiseCount {
  return { kept: 0, flagged: 0, strays: 0 };
}

export function addNoise(sum: NoiseCount, more: NoiseCount): NoiseCount {
  for (const key of ["kept", "flagged", "strays"] as const) sum[key] += more[key];
  return sum;
}

/** Adds to `count`. `isKept` tells the records that were chosen from those that only pass through. */
export function countNoise(
  batch: PointBatch,
  ids: Uint32Array,
  isKept: Uint8Array,
  strays: ReadonlySet<number>,
  count: NoiseCount,
): void {
  const statuses = new Uint8Array(ids.length).fill(ELIGIBLE);
  markFlagged(batch, statuses);
  for (let record = 0; record < ids.length; record++) {
    if (!isKept[record]) continue;
    count.kept++;
    if (statuses[record] === NOISE) count.flagged++;
    else if (strays.size > 0 && strays.has(ids[record])) {
      count.strays += +!isClassified(batch, record);
    }
  }
}
