/** The jobs that list holes, and that add the points chosen among them to a page. */
import { longestEdge } from "../../kernel/box.ts";
import { type HoleRange, measureHoles } from "../../kernel/holes.ts";
import { allIndices, indicesAbove } from "../../kernel/indices.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import { gather } from "../blocks/gather.ts";
import { keysOf } from "./keyed_rows.ts";
import type { LentBlock } from "../blocks/lend.ts";
import { type BlockTask, gatherTrimmed, type Model } from "../blocks/neighbourhood.ts";
import { buildPage, type NewPage } from "../blocks/page.ts";
import { pickRows, positionsOf, type RowFormat } from "../blocks/rows.ts";
import { spacingsOf } from "../blocks/scales.ts";

export interface NewHoles {
  readonly page: NewPage;
  /** Every `stride`-th key. */
  readonly sample: readonly number[];
  readonly highest: number;
}

export interface HoleTask extends BlockTask {
  readonly range: HoleRange;
  readonly stride: number;
}

/** The block's points that are far from all of its rim, in their order. */
export function listHoles({ model, block, range, stride }: HoleTask): NewHoles {
  const { format } = model, { rows, widths } = measureBlock(model, block, format, range);
  return newHoles(pickRows(rows, indicesAbove(widths, 0), format.words), format, stride);
}

/** The block's rows, and the squared distance of each from the rim, as `measureHoles` gives it. */
export function measureBlock(
  model: Model,
  block: LentBlock,
  format: RowFormat,
  range: HoleRange,
): { rows: Int32Array; offsets?: Uint8Array; widths: Float64Array } {
  const { rows, offsets, ownCount } = gatherTrimmed(block, format);
  const span = longestEdge(block.box) + 2 * block.rim.most;
  const spacings = spacingsOf(model, rows, format.words);
  return {
    rows: rows.subarray(0, ownCount * format.words),
    offsets,
    widths: measureHoles(positionsOf(rows, format), spacings, ownCount, range, span),
  };
}

export function newHoles(rows: Int32Array, format: RowFormat, stride: number): NewHoles {
  const keys = keysOf(rows, format), sample: number[] = [];
  let highest = -Infinity;
  for (let row = 0; row < keys.length; row++) highest = Math.max(highest, keys[row]);
  for (let row = 0; row < keys.length; row += stride) sample.push(keys[row]);
  return { page: pageOfRows(rows, format, true), sample, highest };
}

export function extendPage(
  { model: { format }, block, added }: BlockTask & { added: Int32Array },
): NewPage {
  const own = gather(block, format.words).rows;
  const rows = unclearedScratch(Int32Array, own.length + added.length);
  rows.set(own);
  rows.set(added, own.length);
  return pageOfRows(rows, format, false);
}

export function pageOfRows(rows: Int32Array, format: RowFormat, isInOrder: boolean): NewPage {
  const positions = positionsOf(rows, format);
  return buildPage({ positions, rows }, allIndices(positions.length / 3), format.words, isInOrder);
}
