/** One block's turn at choosing among its candidates. */
import { squaredGapToPoint } from "../../kernel/box.ts";
import { CostTerms } from "../../kernel/cost_terms.ts";
import { type Candidates, CHOSEN, type Disks, FIXED, thinEvenly } from "../../kernel/even.ts";
import { indicesOf, indicesWhere } from "../../kernel/indices.ts";
import { REMOVED, UNKNOWN } from "../../kernel/rank.ts";
import { scratch, unclearedScratch } from "../../kernel/scratch.ts";
import type { LentBlock } from "../blocks/lend.ts";
import { type BlockTask, gatherTrimmed } from "../blocks/neighbourhood.ts";
import { buildPage, type NewPage } from "../blocks/page.ts";
import type { Survivors } from "../blocks/page_io.ts";
import { pickRows, type RowFormat, unpackRows } from "../blocks/rows.ts";
import { spacingsOf } from "../blocks/scales.ts";

export interface ChoiceTask extends BlockTask {
  /** Points that were chosen before, in the block and around it. */
  readonly chosen: LentBlock;
  readonly heaviest: number;
}

/** What was chosen this far into a waiting neighbour is handed over to it, as its first darts. */
const HANDED_SPACINGS = 2;

/** The page also holds the points to hand over, as removed rows. */
export function thinBlock(
  task: ChoiceTask & { disks: Disks; scale: number },
): Survivors & { page: NewPage } {
  const choice = openChoice(task);
  const { states, positions, ownCount } = choice;
  thinEvenly(choice, task.disks);
  const handed = (HANDED_SPACINGS * task.disks.spacing * task.scale) ** 2;
  const chosen = indicesOf(states, CHOSEN);
  const live = chosen.findLastIndex((point) => point < ownCount) + 1;
  let count = live;
  for (const point of chosen.subarray(count)) {
    if (squaredGapToPoint(task.block.box, positions, point) < handed) chosen[count++] = point;
  }
  const points = chosen.subarray(0, count);
  const page = buildPage(choice, points, task.model.format.words);
  const ranks = new Int32Array(count);
  for (let row = 0; row < count; row++) ranks[row] = points[row] < ownCount ? UNKNOWN : REMOVED;
  return { page, ranks, live };
}

/**
 * The candidates, then the chosen points that are none of them and are live. A
 * candidate that is among the chosen points starts as CHOSEN.
 */
function openChoice(
  { model, block, chosen, heaviest }: ChoiceTask,
): Candidates & { rows: Int32Array } {
  const { format, format: { words }, terms, k } = model;
  const candidates = gatherTrimmed(block, format), earlier = gatherTrimmed(chosen, format);
  const count = candidates.ranks.length, earlierCount = earlier.ranks.length;
  const states = scratch(Uint8Array, count + earlierCount);
  const isCandidate = markCommonIds(earlier.rows, candidates.rows, format, states);
  const fixed = indicesWhere(
    earlierCount,
    (row) => !isCandidate[row] && earlier.ranks[row] !== REMOVED,
  );
  const rows = unclearedScratch(Int32Array, (count + fixed.length) * words);
  rows.set(candidates.rows);
  rows.set(pickRows(earlier.rows, fixed, words), count * words);
  const { positions, traits } = unpackRows(rows, format);
  const offsets = candidates.offsets && scratch(Uint8Array, count + fixed.length);
  offsets?.set(candidates.offsets!);
  return {
    rows,
    offsets,
    positions,
    states: states.subarray(0, count + fixed.length).fill(FIXED, count),
    spacings: spacingsOf(model, rows),
    costTerms: new CostTerms(terms, traits),
    ownCount: candidates.ownCount,
    heaviest,
    k,
  };
}

/** Marks as CHOSEN the `many` rows whose ids are among the `few`, and returns flags for those. */
function markCommonIds(
  few: Int32Array,
  many: Int32Array,
  { words, idAt, hasWideIds }: RowFormat,
  states: Uint8Array,
): Uint8Array {
  const highAt = hasWideIds ? words - 1 : idAt;
  const isCommon = scratch(Uint8Array, few.length / words);
  // A sparse table, so that most look-ups end at an empty place.
  const shift = Math.clz32(16 * isCommon.length | 1),
    table = scratch(Int32Array, 2 ** (32 - shift));
  const placeOf = (rows: Int32Array, at: number): number => {
    let place = Math.imul(rows[at + idAt], 0x9e3779b1) >>> shift;
    for (; table[place] !== 0; place = (place + 1) & (table.length - 1)) {
      const other = (table[place] - 1) * words;
      if (few[other + idAt] === rows[at + idAt] && few[other + highAt] === rows[at + highAt]) break;
    }
    return place;
  };
  isCommon.forEach((_, row) => table[placeOf(few, row * words)] = row + 1);
  for (let row = 0, at = 0; at < many.length; row++, at += words) {
    const match = table[placeOf(many, at)] - 1;
    if (match >= 0) states[row] = isCommon[match] = CHOSEN;
  }
  return isCommon;
}
