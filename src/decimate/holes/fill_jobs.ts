/** The jobs that fill holes. A filled hole's row ends with the squared width at which it was. */
import type { Box } from "../../kernel/box.ts";
import { FILLED, fillWidest, UNSURE } from "../../kernel/holes.ts";
import { indicesAbove, indicesOf } from "../../kernel/indices.ts";
import { deferOffSurface } from "../../kernel/surface.ts";
import type { Model } from "../blocks/neighbourhood.ts";
import type { NewPage } from "../blocks/page.ts";
import { positionsOf } from "../blocks/rows.ts";
import { spacingsOf } from "../blocks/scales.ts";
import { type HoleTask, measureBlock, type NewHoles, newHoles, pageOfRows } from "./hole_jobs.ts";
import { formatWithWidths, keysOf, rowsWithWidths } from "./keyed_rows.ts";

export interface FillTask extends HoleTask {
  /** Whether the rows, of the block and of its rim, have widths already. */
  readonly hasWidths: boolean;
  /** Where the holes of other jobs lie. */
  readonly others: readonly Box[];
}

/** Finds the block's holes, by their distance from its rim, and fills those that it is sure of. */
export function fillBlock(
  { model, model: { format }, block, range, stride, hasWidths, others }: FillTask,
): { filled: NewPage; unsure: NewHoles } {
  const wide = formatWithWidths(format), given = hasWidths ? wide : format;
  const { rows, offsets, widths } = measureBlock(model, block, given, range);
  if (offsets) deferOffSurface(widths, offsets, range);
  if (hasWidths) keysOf(rows, wide).forEach((key, row) => widths[row] = Math.min(widths[row], key));
  const holes = rowsWithWidths(rows, given.words, format.words, widths, indicesAbove(widths, 0));
  const rowsOf = fillAmong(holes, model, range.least ** 2, others);
  return {
    filled: pageOfRows(rowsOf(FILLED), wide, false),
    unsure: newHoles(rowsOf(UNSURE), wide, stride),
  };
}

/** Fills a batch's holes down to the squared width `least`. */
export function fillBatch(
  { model, model: { format }, rows, least }: { model: Model; rows: Int32Array; least: number },
): NewPage {
  return pageOfRows(fillAmong(rows, model, least, [])(FILLED), formatWithWidths(format), false);
}

/** What it returns gives the rows of the holes that have a fate, with their widths at their turns. */
function fillAmong(
  holes: Int32Array,
  model: Model,
  least: number,
  others: readonly Box[],
): (fate: number) => Int32Array {
  const { format } = model, wide = formatWithWidths(format), widths = keysOf(holes, wide);
  const spacings = spacingsOf(model, holes, wide.words);
  const fates = fillWidest(positionsOf(holes, wide), spacings, widths, least, others);
  return (fate) => rowsWithWidths(holes, wide.words, format.words, widths, indicesOf(fates, fate));
}
