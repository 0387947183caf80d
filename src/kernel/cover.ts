/** Turns an even sample into one that meets a radius exactly, in two passes over the blocks. */
import type { CostTerms } from "./cost_terms.ts";
import { scramble } from "./hash.ts";
import { KdTree } from "./kd_tree.ts";
import type { Points } from "./points.ts";
import { scratch } from "./scratch.ts";

/** The first `ownCount` points are a block's; the rest are kept points of its neighbours. */
export interface CoverTask extends Points {
  readonly ownCount: number;
  /** 1 for each kept point. The functions change the own points' flags in place. */
  readonly kept: Uint8Array;
  readonly terms: CostTerms;
  readonly radius: number;
}

/** Drops own points until none is closer than the radius to another kept point. */
export function separate(task: CoverTask): void {
  const { positions, ownCount, kept, radius, terms, ids } = task;
  const members = indicesWhere(kept.length, (point) => kept[point] === 1);
  const tree = treeOf(positions, members);
  const conflicts = scratch(Int32Array, kept.length);
  for (const point of members) {
    visitCloser(tree, positions, point, radius, () => conflicts[point]++);
  }
  // The frozen points go first; then the heavy, and those that put the fewest others out.
  const byPriority = members.toSorted((a, b) =>
    +(a < ownCount) - +(b < ownCount) || terms.weight(b) - terms.weight(a) ||
    conflicts[a] - conflicts[b] || scramble(ids[a]) - scramble(ids[b])
  );
  for (const point of byPriority) {
    if (kept[point] === 0) continue;
    visitCloser(tree, positions, point, radius, (slot) => {
      const other = members[tree.order[slot]];
      if (other !== point && other < ownCount) kept[other] = 0;
    });
  }
}

/** Keeps more own points, the heaviest and then the loneliest first, until all are covered. */
export function fill(task: CoverTask): void {
  const { positions, ownCount, kept, radius, terms, ids } = task;
  const members = indicesWhere(kept.length, (point) => kept[point] === 1);
  const uncovered = new KdTree(positions.subarray(0, 3 * ownCount));
  const cover = (point: number): void =>
    visitCloser(uncovered, positions, point, radius, (slot) => uncovered.remove(slot));
  members.forEach(cover);

  const keptTree = treeOf(positions, members);
  const gaps = scratch(Float64Array, ownCount);
  const [nearest, squared] = [new Int32Array(1), new Float64Array(1)];
  const slots = indicesWhere(ownCount, (slot) => uncovered.alive[slot] === 1);
  const { order, positions: sorted } = uncovered;
  for (const slot of slots) {
    const at = 3 * slot;
    if (keptTree.nearest(sorted[at], sorted[at + 1], sorted[at + 2], nearest, squared) > 0) {
      gaps[slot] = squared[0];
    }
  }
  slots.sort((a, b) =>
    terms.weight(order[b]) - terms.weight(order[a]) || gaps[b] - gaps[a] ||
    scramble(ids[order[a]]) - scramble(ids[order[b]])
  );
  for (const slot of slots) {
    if (uncovered.alive[slot] === 0 || kept[order[slot]] === 1) continue;
    kept[order[slot]] = 1;
    cover(order[slot]);
  }
}

function visitCloser(
  tree: KdTree,
  positions: Float64Array,
  point: number,
  radius: number,
  visit: (slot: number) => void,
): void {
  const at = 3 * point;
  tree.within(positions[at], positions[at + 1], positions[at + 2], radius, (slot, squared) => {
    if (squared < radius * radius || squared === 0) visit(slot);
  });
}

function indicesWhere(count: number, test: (index: number) => boolean): number[] {
  const indices: number[] = [];
  for (let index = 0; index < count; index++) if (test(index)) indices.push(index);
  return indices;
}

function treeOf(positions: Float64Array, points: readonly number[]): KdTree {
  const chosen = scratch(Float64Array, 3 * points.length);
  points.forEach((point, index) => {
    for (let axis = 0; axis < 3; axis++) chosen[3 * index + axis] = positions[3 * point + axis];
  });
  return new KdTree(chosen);
}
