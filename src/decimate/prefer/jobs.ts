/** The jobs of `prefer`. */
import { scramble } from "../../kernel/hash.ts";
import { fillByKey } from "../../kernel/holes.ts";
import { KdTree } from "../../kernel/kd_tree.ts";
import { preferredValues } from "../../kernel/preferred.ts";
import { rankOf } from "../../kernel/rank.ts";
import { LEAST_LIKENESS } from "../../kernel/spacings.ts";
import { keysOf } from "../holes/keyed_rows.ts";
import { type BlockTask, type Model, openNeighbourhood } from "../blocks/neighbourhood.ts";
import { pickRows, positionsOf } from "../blocks/rows.ts";
import { spacingsOf } from "../blocks/scales.ts";

/** The chosen holes, rising, with their rows. */
export function chooseByKey(
  { model, model: { format }, rows, radius }: { model: Model; rows: Int32Array; radius: number },
): { chosen: Int32Array; rows: Int32Array } {
  const chosen = fillByKey(
    positionsOf(rows, format),
    spacingsOf(model, rows),
    keysOf(rows, format),
    radius,
  ).sort();
  return { chosen, rows: pickRows(rows, chosen, format.words).slice() };
}

const NEIGHBOURS = 6;
/** The weight of the usual cost, which parts the many equal distances of a lattice. */
const CROWDING = 0.1;

/**
 * Ranks the block's points by how near a more preferred one lies. A point that outdoes all its
 * neighbours has the lowest rank, so that no pit or peak is trimmed.
 */
export function rankOutdone(task: BlockTask): Int32Array {
  const points = openNeighbourhood(task);
  const { positions, ids, ownCount } = points, values = preferredValues(points);
  const outdoes = (point: number, other: number): boolean =>
    values[point] === values[other]
      ? scramble(ids[point]) > scramble(ids[other])
      : values[point] > values[other];
  const { scales, terms } = spacingsOf(task.model, points.rows);
  const tree = new KdTree(positions);
  const [slots, squared] = [new Int32Array(NEIGHBOURS + 1), new Float64Array(NEIGHBOURS + 1)];
  const ranks = new Int32Array(ownCount);
  for (let point = 0, at = 0; point < ownCount; point++, at += 3) {
    const found = tree.nearest(positions[at], positions[at + 1], positions[at + 2], slots, squared);
    let nearestBetter = Infinity, crowding = 0;
    for (let index = found - 1; index > 0; index--) {
      const other = tree.order[slots[index]];
      const likeness = terms ? Math.max(LEAST_LIKENESS, terms.similarity(point, other)) : 1;
      const stretched = squared[index] / ((scales?.[point] ?? 1) * likeness) ** 2;
      if (outdoes(other, point)) nearestBetter = Math.min(nearestBetter, stretched);
      crowding += CROWDING / stretched;
    }
    ranks[point] = rankOf(nearestBetter < Infinity ? 1 / nearestBetter + crowding : 0);
  }
  return ranks;
}
