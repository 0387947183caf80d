/** The jobs that find strays. */
import type { PointBatch } from "../../cloud/batch.ts";
import { digest } from "../../kernel/digest.ts";
import { allIndices } from "../../kernel/indices.ts";
import { preferredValues } from "../../kernel/preferred.ts";
import { findStrays } from "../../kernel/strays.ts";
import type { LentBlock } from "../blocks/lend.ts";
import { type BlockTask, gatherTrimmed, openNeighbourhood } from "../blocks/neighbourhood.ts";
import { buildPage, type NewPage } from "../blocks/page.ts";
import { packRows, rowFormatFor, unpackRows } from "../blocks/rows.ts";
import { readRows, type RowsTask } from "../ingest/page_jobs.ts";
import { ELIGIBLE, markFlagged, NOISE } from "../source/eligibility.ts";

/** A clump's centre lies on no grid, so its rows hold doubles. */
const DIGEST_FORMAT = rowFormatFor([{ recordSize: 0, fields: [] }], 1);

export function digestBlock({ model, rows: lent }: Omit<RowsTask, "grid">): NewPage {
  const entries = digest(unpackRows(readRows(lent), model.format));
  const all = allIndices(entries.ids.length);
  const rows = packRows(entries, all, DIGEST_FORMAT);
  return buildPage({ positions: entries.positions, rows }, all, DIGEST_FORMAT.words);
}

/** The strays' ids. The block and its rim are digests. */
export function judgeDigests(block: LentBlock): Uint32Array {
  const { rows, ownCount } = gatherTrimmed(block, DIGEST_FORMAT);
  return findStrays(unpackRows(rows, DIGEST_FORMAT), ownCount);
}

/** The strays' ids, by the block alone. With `heightScale`, heights are the preferred values. */
export function sampleStrays(task: BlockTask & { heightScale?: number }): Uint32Array {
  const points = openNeighbourhood(task), { heightScale } = task;
  if (heightScale) {
    preferredValues(points).forEach((z, point) =>
      points.positions[3 * point + 2] = z * heightScale
    );
  }
  const entries = digest(points);
  return findStrays(entries, entries.ids.length);
}

/** How many records the thinning kept, and how many of those are flagged, or else sampled strays. */
export type NoiseCount = Record<"kept" | "flagged" | "strays", number>;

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
    else if (strays.size > 0 && strays.has(ids[record])) count.strays++;
  }
}
