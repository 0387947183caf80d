/** Searches around one place, in doubles. `KdTree` gives their contracts. */
import { squaredGap } from "./bounds";
import { alive, foundSlots, foundSquared, nodeAt, occupants, positions } from "./tree";

declare function visit(slot: i32, squaredDistance: f64): void;

/** The place, as a box without extent. */
const PLACE = memory.data(48, 16);

let wanted = 0, found = 0;
/** The squared distance of the last one wanted, once so many are found. */
let farthest = 0.0;

function setPlace(x: f64, y: f64, z: f64): void {
  for (let corner = PLACE; corner < PLACE + 48; corner += 24) {
    store<f64>(corner, x);
    store<f64>(corner, y, 8);
    store<f64>(corner, z, 16);
  }
}

function squaredDistanceTo(slot: i32): f64 {
  const x = positions[3 * slot] - load<f64>(PLACE);
  const y = positions[3 * slot + 1] - load<f64>(PLACE, 8);
  const z = positions[3 * slot + 2] - load<f64>(PLACE, 16);
  return x * x + y * y + z * z;
}

/** Leaves them in `foundSlots` and `foundSquared`, and returns their number. */
export function nearest(x: f64, y: f64, z: f64, most: i32): i32 {
  setPlace(x, y, z);
  wanted = most;
  found = 0;
  if (most > 0) findNearestIn(0, 0);
  return found;
}

function findNearestIn(node: i32, gap: f64): void {
  if (occupants[node] == 0 || (found == wanted && gap >= farthest)) return;
  const second = nodeAt(node).secondChild;
  if (second == 0) {
    offerLeaf(node);
    return;
  }
  const toFirst = inline.always(squaredGap(nodeAt(node + 1), PLACE));
  const toSecond = inline.always(squaredGap(nodeAt(second), PLACE));
  if (toFirst <= toSecond) {
    findNearestIn(node + 1, toFirst);
    findNearestIn(second, toSecond);
  } else {
    findNearestIn(second, toSecond);
    findNearestIn(node + 1, toFirst);
  }
}

function offerLeaf(leaf: i32): void {
  const slots = foundSlots, distances = foundSquared;
  for (let slot = nodeAt(leaf).start, end = nodeAt(leaf).end; slot < end; slot++) {
    const squared = inline.always(squaredDistanceTo(slot));
    if ((found == wanted && squared >= farthest) || alive[slot] == 0) continue;
    let place = found < wanted ? found++ : wanted - 1;
    for (; place > 0 && distances[place - 1] > squared; place--) {
      distances[place] = distances[place - 1];
      slots[place] = slots[place - 1];
    }
    distances[place] = squared;
    slots[place] = slot;
    farthest = distances[found - 1];
  }
}

export function within(x: f64, y: f64, z: f64, radius: f64): void {
  setPlace(x, y, z);
  visitWithin(0, radius * radius);
}

function visitWithin(node: i32, limit: f64): void {
  const visited = nodeAt(node);
  if (occupants[node] == 0 || squaredGap(visited, PLACE) > limit) return;
  if (visited.secondChild != 0) {
    visitWithin(node + 1, limit);
    visitWithin(visited.secondChild, limit);
    return;
  }
  for (let slot = visited.start; slot < visited.end; slot++) {
    const squared = squaredDistanceTo(slot);
    if (squared <= limit && alive[slot] == 1) visit(slot, squared);
  }
}
