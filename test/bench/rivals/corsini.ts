/**
 * Constrained Poisson-disk sampling (Corsini, Cignoni and Scopigno, 2012), with the cloud as the
 * pool of candidates. Grid cells take turns in a shuffled order. Each gives the one of a few
 * candidates whose disk holds the fewest others, and that disk is emptied.
 */
import { boxOf } from "../../../src/kernel/box.ts";
import type { KdTree } from "../../../src/kernel/kd_tree.ts";
import { seededRandom, shuffledIndices } from "../../../src/quality/random.ts";
import { bisectRadius, takeSample } from "./disks.ts";

const CANDIDATES = 10;

/** The indices of exactly `count` points, in rising order. The radius is found by bisection. */
export function sampleCorsini(positions: Float64Array, count: number, seed = 1): Uint32Array {
  return bisectRadius(positions, count, (tree, radius) => {
    const kept: number[] = [];
    let cells = shuffledCells(tree, 2 * radius / Math.sqrt(3), seed);
    while (cells.length > 0) {
      cells = cells.map((slots) => {
        const live = slots.filter((slot) => tree.alive[slot]);
        if (live.length > 0) {
          const chosen = loneliest(tree, live.slice(0, CANDIDATES), radius);
          kept.push(takeSample(tree, chosen, radius));
        }
        return live;
      }).filter((slots) => slots.length > 0);
    }
    return Uint32Array.from(kept);
  });
}

/** The slots in each occupied cell. Both the cells and their slots are in a random order. */
function shuffledCells(
  { count, positions }: KdTree,
  edge: number,
  seed: number,
): number[][] {
  const random = seededRandom(seed), box = boxOf(positions);
  const place = (slot: number, axis: number): number =>
    Math.floor((positions[3 * slot + axis] - box[axis]) / edge);
  const [columns, rows] = [0, 1].map((axis) => Math.floor((box[3 + axis] - box[axis]) / edge) + 1);
  const cells = [
    ...Map.groupBy(
      shuffledIndices(count, random),
      (slot) => place(slot, 0) + columns * (place(slot, 1) + rows * place(slot, 2)),
    ).values(),
  ];
  return Array.from(shuffledIndices(cells.length, random), (cell) => cells[cell]);
}

function loneliest(tree: KdTree, slots: readonly number[], radius: number): number {
  const { positions } = tree;
  const crowds = slots.map((slot) => {
    let crowd = 0;
    const at = 3 * slot;
    tree.within(positions[at], positions[at + 1], positions[at + 2], radius, () => crowd++);
    return crowd;
  });
  return slots[crowds.indexOf(Math.min(...crowds))];
}
