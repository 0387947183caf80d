// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** Exact searches in doubles. Places are taken along a Z-curve, each from where the last ended. */
import { squaredGap } from "../nearest/bounds";
import { sortAlongCurve } from "../nearest/curve";
import { release, uncleared } from "../nearest/memory";
import { nodeAt, order, positions } from "../nearest/tree";
import { Doubles, Ints } from "../shared/arrays";
import { cellOf, lowestIndex } from "./cells";

/** The place, as a box without extent. */
const PLACE = memory.data(48, 16);

let bestSquared = 0.0, bestSlot = 0, bestLeaf = 0;

/**
 * Gives each of `count` interleaved places the input index of its nearest point, the lowest among
 * equals, and the squared distance. A place that is not finite gets -1 and NaN.
 */
export function matchAll(places: Doubles, count: i32, indices: Ints, squared: Doubles): void {
  const entries = uncleared<u64>(count);
  let finite = 0;
  for (let place = 0; place < count; place++) {
    indices[place] = -1;
    squared[place] = NaN;
    const at = 3 * place;
    if (isFinite(places[at]) && isFinite(places[at + 1]) && isFinite(places[at + 2])) {
      entries[finite++] = place;
    }
  }
  sortAlongCurve(places, entries, uncleared<u64>(finite), finite);
  bestSlot = 0;
  bestLeaf = 0;
  for (let turn = 0; turn < finite; turn++) {
    const place = i32(entries[turn]), at = changetype<usize>(places) + 24 * place;
    for (let corner = PLACE; corner < PLACE + 48; corner += 24) {
      v128.store(corner, v128.load(at));
      store<f64>(corner, load<f64>(at, 16), 16);
    }
    searchFrom(bestLeaf);
    indices[place] = order[bestSlot];
    squared[place] = bestSquared;
  }
  release(changetype<usize>(entries));
}

/** Climbs to a cell that holds the place, and on until nothing outside can be as near. */
function searchFrom(node: i32): void {
  while (node != 0 && depthIn(node) == 0) node = nodeAt(node).parent;
  // The last answer is often right again, and else a close bound.
  bestSquared = inline.always(squaredDistanceTo(bestSlot));
  searchBelow(node);
  while (node != 0) {
    const depth = inline.always(depthIn(node));
    if (depth * depth > bestSquared) return;
    const parent = nodeAt(node).parent;
    const sibling = node == parent + 1 ? nodeAt(parent).secondChild : parent + 1;
    if (mayWin(sibling, inline.always(squaredGap(nodeAt(sibling), PLACE)))) searchBelow(sibling);
    node = parent;
  }
}

/** From the place to the nearest wall of a node's cell; 0 outside. */
function depthIn(node: i32): f64 {
  const cell = changetype<usize>(cellOf(node)), xy = v128.load(PLACE), yz = v128.load(PLACE, 8);
  const overLow = f64x2.pmin(f64x2.sub(xy, v128.load(cell)), f64x2.sub(yz, v128.load(cell, 8)));
  const overHigh = f64x2.pmax(
    f64x2.add(xy, v128.load(cell, 24)),
    f64x2.add(yz, v128.load(cell, 32)),
  );
  const depths = f64x2.pmin(overLow, f64x2.neg(overHigh));
  const least = f64x2.pmin(depths, f64x2.splat(f64x2.extract_lane(depths, 1)));
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(0), least), 0);
}

function mayWin(node: i32, gap: f64): bool {
  return gap <= bestSquared && (gap < bestSquared || lowestIndex[node] < order[bestSlot]);
}

function searchBelow(node: i32): void {
  const first = node + 1, second = nodeAt(node).secondChild;
  if (second == 0) {
    searchLeaf(node);
    return;
  }
  const toFirst = inline.always(squaredGap(nodeAt(first), PLACE));
  const toSecond = inline.always(squaredGap(nodeAt(second), PLACE));
  if (toFirst <= toSecond) {
    if (mayWin(first, toFirst)) searchBelow(first);
    if (mayWin(second, toSecond)) searchBelow(second);
  } else {
    if (mayWin(second, toSecond)) searchBelow(second);
    if (mayWin(first, toFirst)) searchBelow(first);
  }
}

function searchLeaf(leaf: i32): void {
  let least = bestSquared, best = bestSlot;
  for (let slot = nodeAt(leaf).start, end = nodeAt(leaf).end; slot < end; slot++) {
    const squared = inline.always(squaredDistanceTo(slot));
    // One branch, which is seldom taken.
    if (i32(squared > least) | i32(slot == best)) continue;
    if (squared == least && order[slot] > order[best]) continue;
    least = squared;
    best = slot;
  }
  if (best != bestSlot) bestLeaf = leaf;
  bestSquared = least;
  bestSlot = best;
}

function squaredDistanceTo(slot: i32): f64 {
  const at = changetype<usize>(positions) + 24 * slot;
  const across = f64x2.sub(v128.load(at), v128.load(PLACE));
  const squares = f64x2.mul(across, across), up = load<f64>(at, 16) - load<f64>(PLACE, 16);
  return f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1) + up * up;
}
