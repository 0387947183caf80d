/** The jobs that fill holes. A filled hole's row ends with the squared width at which it was. */
import type { Box } from "../../kernel/box.ts";
import { scramble } from "../../kernel/hash.ts";
import { FILLED, fillWidest, UNSURE } from "../../kernel/holes.ts";
import { indicesAbove, indicesOf, indicesWhere } from "../../kernel/indices.ts";
import { gather } from "../blocks/gather.ts";
import {
  type HoleTask,
  measureBlock,
  type NewHoles,
  newHoles,
  pageOfRows,
} from "../blocks/hole_jobs.ts";
import {
  formatWithWidths,
  keysOf,
  rowsWithoutWidths,
  rowsWithWidths,
} from "../blocks/keyed_rows.ts";
import { type BlockTask, gatherTrimmed, type Model } from "../blocks/neighbourhood.ts";
import type { NewPage } from "../blocks/page.ts";
import { positionsOf, type RowFormat } from "../blocks/rows.ts";

export interface FillTask extends HoleTask {
  /** Whether the rows, of the block and of its rim, have widths already. */
  readonly hasWidths: boolean;
  /** Where the holes of other jobs lie. */
  readonly others: readonly Box[];
}

/** Finds the block's holes, by their distance from its rim, and fills those that it is sure of. */
export function fillBlock(
  { model: { format }, block, range, stride, hasWidths, others }: FillTask,
): { filled: NewPage; unsure: NewHoles } {
  const wide = formatWithWidths(format), given = hasWidths ? wide : format;
  const { rows, widths } = measureBlock(block, given, range);
  if (hasWidths) keysOf(rows, wide).forEach((key, row) => widths[row] = Math.min(widths[row], key));
  const holes = rowsWithWidths(rows, given.words, format.words, widths, indicesAbove(widths, 0));
  const rowsOf = fillAmong(holes, format, range.least ** 2, others);
  return {
    filled: pageOfRows(rowsOf(FILLED), wide, false),
    unsure: newHoles(rowsOf(UNSURE), wide, stride),
  };
}

/** Fills a batch's holes down to the squared width `least`. */
export function fillBatch(
  { model: { format }, rows, least }: { model: Model; rows: Int32Array; least: number },
): NewPage {
  return pageOfRows(fillAmong(rows, format, least, [])(FILLED), formatWithWidths(format), false);
}

/** What it returns gives the rows of the holes that have a fate, with their widths at their turns. */
function fillAmong(
  holes: Int32Array,
  format: RowFormat,
  least: number,
  others: readonly Box[],
): (fate: number) => Int32Array {
  const wide = formatWithWidths(format), widths = keysOf(holes, wide);
  const fates = fillWidest(positionsOf(holes, wide), widths, least, others);
  return (fate) => rowsWithWidths(holes, wide.words, format.words, widths, indicesOf(fates, fate));
}

/**
 * A filled hole's *standing* is three words, which sort as its width does, and then by chance: the
 * high and the low half of its squared width, and a hash of its id. No two holes have the same.
 */
export const STANDING_WORDS = 3;

function standingWord(rows: Int32Array, row: number, word: number, wide: RowFormat): number {
  const { words, idAt } = wide;
  return (word < 2 ? rows[(row + 1) * words - 1 - word] : scramble(rows[row * words + idAt])) >>> 0;
}

/** Negative where a hole stands below `start`, 0 where its standing begins so, and else positive. */
function compareStanding(
  rows: Int32Array,
  row: number,
  start: readonly number[],
  wide: RowFormat,
): number {
  for (let word = 0; word < start.length; word++) {
    const lead = standingWord(rows, row, word, wide) - start[word];
    if (lead !== 0) return lead;
  }
  return 0;
}

export interface CountTask extends BlockTask {
  /** The first words of the standings to count. */
  readonly start: readonly number[];
  /** Their next word is counted from `low` to `high`, in `bins` of 2 ** `shift` values. */
  readonly low: number;
  readonly high: number;
  readonly shift: number;
  readonly binCount: number;
}

/** A histogram of filled holes, and which of the block's pages hold any that it counts. */
export function countStandings(
  { model: { format }, block, start, low, high, shift, binCount }: CountTask,
): { bins: Int32Array; holdsAny: boolean[] } {
  const wide = formatWithWidths(format), bins = new Int32Array(binCount);
  const holdsAny = block.own.map((page) => {
    const { rows, ownCount } = gather({ ...block, own: [page] }, wide.words);
    let counted = 0;
    for (let row = 0; row < ownCount; row++) {
      const value = standingWord(rows, row, start.length, wide);
      if (value < low || value > high || compareStanding(rows, row, start, wide) !== 0) continue;
      bins[(value - low) >>> shift]++;
      counted++;
    }
    return counted > 0;
  });
  return { bins, holdsAny };
}

/** A page of the filled holes in the block's rim that stand no lower than `lowest`. */
export function takeFilled(
  { model: { format }, block, lowest }: BlockTask & { lowest: readonly number[] },
): NewPage {
  const wide = formatWithWidths(format), { rows, ranks: { length } } = gatherTrimmed(block, wide);
  const taken = indicesWhere(length, (row) => compareStanding(rows, row, lowest, wide) >= 0);
  return pageOfRows(rowsWithoutWidths(rows, format.words, taken), format, false);
}
