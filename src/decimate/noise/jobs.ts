/** The jobs that find strays. */
import { digest } from "../../kernel/digest.ts";
import { allIndices } from "../../kernel/indices.ts";
import { preferredValues } from "../../kernel/preferred.ts";
import { findStrays } from "../../kernel/strays.ts";
import type { LentBlock } from "../blocks/lend.ts";
import { type BlockTask, gatherTrimmed, openNeighbourhood } from "../blocks/neighbourhood.ts";
import { buildPage, type NewPage } from "../blocks/page.ts";
import { packRows, rowFormatFor, unpackRows } from "../blocks/rows.ts";
import { readRows, type RowsTask } from "../ingest/page_jobs.ts";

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
