/** Opens a lent block for a job. */
import { squaredGapToPoint } from "../../kernel/box.ts";
import { CostTerms, type TermSettings } from "../../kernel/cost_terms.ts";
import type { Points } from "../../kernel/points.ts";
import { gather, type Gathered } from "./gather.ts";
import type { LentBlock } from "./lend.ts";
import { copyRow, positionsOf, type RowFormat, unpackRows } from "./rows.ts";

/** What every job of a run is told. */
export interface Model {
  readonly format: RowFormat;
  readonly terms: TermSettings;
  readonly k: number;
  readonly buffer: number;
}

export interface BlockTask {
  readonly model: Model;
  readonly block: LentBlock;
}

/** The first `ownCount` points are the block's, in the order of its pages. */
export interface Neighbourhood extends Points, Gathered {
  readonly costTerms: CostTerms;
}

export function openNeighbourhood({ model, block }: BlockTask): Neighbourhood {
  const gathered = gatherTrimmed(block, model.format);
  const points = unpackRows(gathered.rows, model.format);
  return { ...gathered, ...points, costTerms: new CostTerms(model.terms, points.traits) };
}

/** A block's rows, and those of its rim that lie within the rim's width. */
export function gatherTrimmed(block: LentBlock, format: RowFormat): Gathered {
  const { words } = format;
  const gathered = gather(block, words);
  const { rows, ranks, offsets, ownCount } = gathered;
  const positions = positionsOf(rows.subarray(ownCount * words), format);
  const limit = block.rim.most ** 2;
  let count = ownCount;
  for (let point = ownCount; point < ranks.length; point++) {
    copyRow(rows, point, rows, count, words);
    ranks[count] = ranks[point];
    if (offsets) offsets[count] = offsets[point];
    count += +(squaredGapToPoint(block.box, positions, point - ownCount) <= limit);
  }
  return {
    ...gathered,
    rows: rows.subarray(0, count * words),
    ranks: ranks.subarray(0, count),
    offsets: offsets?.subarray(0, count),
  };
}
