/** Jobs that choose again among a block's candidates, removed ones included. */
import { CellTable } from "../../kernel/cell_table.ts";
import { fill, separate } from "../../kernel/cover.ts";
import { REMOVED, UNKNOWN } from "../../kernel/rank.ts";
import { scratch } from "../../kernel/scratch.ts";
import { type BlockTask, openNeighbourhood } from "../blocks/neighbourhood.ts";

/** Ranks for the block's points that keep those whose ids occur in its rim. */
export function markKept({ gathered, model: { format } }: BlockTask): Int32Array {
  const { rows, ownCount } = gathered;
  const idOf = (row: number): number => rows[row * format.words + format.idAt];
  const count = gathered.ranks.length;
  const ids = new CellTable(count);
  for (let row = ownCount; row < count; row++) ids.numberOf(idOf(row), 0, 0, 0);
  const keptCount = ids.size;
  return new Int32Array(ownCount)
    .map((_, row) => ids.numberOf(idOf(row), 0, 0, 0) < keptCount ? UNKNOWN : REMOVED);
}

/** The first pass makes the kept points keep their distance; the second fills the gaps. */
export function coverBlock(task: BlockTask & { radius: number; pass: number }): Int32Array {
  const { costTerms: terms, ranks, ...points } = openNeighbourhood(task);
  const kept = flagsOf(ranks);
  [separate, fill][task.pass]({ ...points, terms, kept, radius: task.radius });
  return ranksOf(kept, points.ownCount);
}

export function flagsOf(ranks: Int32Array): Uint8Array {
  const kept = scratch(Uint8Array, ranks.length);
  for (let point = 0; point < ranks.length; point++) kept[point] = +(ranks[point] !== REMOVED);
  return kept;
}

export function ranksOf(kept: Uint8Array, count: number): Int32Array {
  return new Int32Array(count).map((_, point) => kept[point] ? UNKNOWN : REMOVED);
}
