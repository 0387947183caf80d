// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** What lets a search start at a leaf and stop short of the root, and skip copies of one point. */
import { BOUNDS_BYTES } from "../nearest/bounds";
import { arrayAt, reserve, uncleared } from "../nearest/memory";
import { build, nodeAt, nodeCount, order } from "../nearest/tree";
import { Doubles } from "../shared/arrays";

/** By node: the lowest input index among its points. */
export let lowestIndex = arrayAt<i32>(0);
let cells: usize = 0;

/** A box, laid out as `Bounds`, strictly within which the tree has no points but the node's. */
export function cellOf(node: i32): Doubles {
  return arrayAt<f64>(cells + node * BOUNDS_BYTES);
}

export function buildWithCells(input: Doubles): void {
  build(input);
  cells = reserve(nodeCount * BOUNDS_BYTES);
  lowestIndex = uncleared<i32>(nodeCount);
  for (let side = 0; side < 6; side++) cellOf(0)[side] = -Infinity;
  for (let node = 0; node < nodeCount; node++) {
    if (nodeAt(node).secondChild != 0) divideCell(node);
  }
  for (let node = nodeCount - 1; node >= 0; node--) lowestIndex[node] = lowestIndexIn(node);
}

/** Each child's cell reaches up to the other's points, along the axis that parts them. */
function divideCell(node: i32): void {
  const first = node + 1, second = nodeAt(node).secondChild;
  const firstBounds = changetype<Doubles>(nodeAt(first));
  const secondBounds = changetype<Doubles>(nodeAt(second));
  let axis = 0;
  while (axis < 2 && -firstBounds[axis + 3] >= secondBounds[axis]) axis++;
  for (let side = 0; side < 6; side++) {
    cellOf(first)[side] = cellOf(node)[side];
    cellOf(second)[side] = cellOf(node)[side];
  }
  cellOf(first)[axis + 3] = max(cellOf(node)[axis + 3], -secondBounds[axis]);
  cellOf(second)[axis] = max(cellOf(node)[axis], -firstBounds[axis + 3]);
}

/** That of its children must be known. */
function lowestIndexIn(node: i32): i32 {
  const own = nodeAt(node);
  if (own.secondChild != 0) return min(lowestIndex[node + 1], lowestIndex[own.secondChild]);
  let lowest = i32.MAX_VALUE;
  for (let slot = own.start; slot < own.end; slot++) lowest = min(lowest, order[slot]);
  return lowest;
}
