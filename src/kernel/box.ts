/** Axis-aligned boxes as six numbers: the low x, y and z, then the high ones. */
export type Box = [number, number, number, number, number, number];

/** A box that holds nothing, to be grown. Its bounds are finite, so that it survives JSON. */
export function nowhere(): Box {
  const far = Number.MAX_VALUE;
  return [far, far, far, -far, -far, -far];
}

/** The bounds of the points `start` to `end` of interleaved positions. */
export function boxOf(positions: Float64Array, start = 0, end = positions.length / 3): Box {
  let [lowX, lowY, lowZ, highX, highY, highZ] = nowhere();
  for (let at = 3 * start; at < 3 * end; at += 3) {
    const x = positions[at], y = positions[at + 1], z = positions[at + 2];
    if (x < lowX) lowX = x;
    if (x > highX) highX = x;
    if (y < lowY) lowY = y;
    if (y > highY) highY = y;
    if (z < lowZ) lowZ = z;
    if (z > highZ) highZ = z;
  }
  return [lowX, lowY, lowZ, highX, highY, highZ];
}

export function unite(a: Box, b: Box): Box {
  return a.map((value, side) => (side < 3 ? Math.min : Math.max)(value, b[side])) as Box;
}

export function longestEdge(box: Box): number {
  return Math.max(box[3] - box[0], box[4] - box[1], box[5] - box[2], 0);
}

/** The squared distance from `box` to the one that starts at `boxes[at]`; 0 if they touch. */
export function squaredGap(box: Box, boxes: ArrayLike<number>, at = 0): number {
  let sum = 0;
  for (let axis = 0; axis < 3; axis++) {
    const gap = Math.max(box[axis] - boxes[at + axis + 3], boxes[at + axis] - box[axis + 3], 0);
    sum += gap * gap;
  }
  return sum;
}

/** The squared distance from `box` to a point of interleaved positions; 0 inside. */
export function squaredGapToPoint(box: Box, positions: Float64Array, point: number): number {
  let sum = 0;
  for (let axis = 0; axis < 3; axis++) {
    const value = positions[3 * point + axis];
    const gap = distanceOutside(box[axis] - value, value - box[axis + 3]);
    sum += gap * gap;
  }
  return sum;
}

/** Whichever of two signed distances past an interval's ends is positive, or 0; without a branch. */
function distanceOutside(belowLow: number, aboveHigh: number): number {
  return 0.5 * ((Math.abs(belowLow) + belowLow) + (Math.abs(aboveHigh) + aboveHigh));
}
