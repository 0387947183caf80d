/** A kd-tree on typed arrays. Cells split at their middle, found from the points' Z-curve codes. */
import { distanceOutside } from "./box.ts";
import { sortAlongCurve } from "./morton.ts";
import { scratch, unclearedScratch } from "./scratch.ts";

export const LEAF_POINTS = 32;

/**
 * The tree keeps its own copy of the points, in an order in which neighbours lie close. Searches
 * answer with *slots*, places in that order; `order[slot]` is the point's index in the input.
 * Node 0 is the root, and a node's first child is the next node.
 */
export class KdTree {
  readonly count: number;
  readonly order: Int32Array;
  /** Interleaved x, y, z by slot. */
  readonly positions: Float64Array;
  /** By slot: 1 until the point is removed. */
  readonly alive: Uint8Array;
  /** By slot: the leaf that holds it. */
  readonly leafOf: Int32Array;
  /** The leaf nodes, in slot order. */
  readonly leaves: number[] = [];
  /** By node: its first slot, the slot after its last, and its second child (0 in a leaf). */
  starts: Int32Array;
  ends: Int32Array;
  secondChildren: Int32Array;
  /** By node: the six bounds of its points. */
  readonly boxes: Float64Array;
  /** By node: a leaf's live points, or an inner node's children that still hold some. */
  readonly occupants: Uint8Array;
  /** Room for the nodes that a search has yet to visit. */
  readonly stack: Int32Array;
  readonly #stackDistances: Float64Array;
  readonly #parents: Int32Array;
  #nodeCount = 0;
  #depth = 0;

  /** `positions` holds finite x, y, z, interleaved. */
  constructor(positions: Float64Array) {
    const count = this.count = positions.length / 3;
    this.order = unclearedScratch(Int32Array, count);
    for (let point = 0; point < count; point++) this.order[point] = point;
    this.starts = scratch(Int32Array, 16 + (count >> 2));
    this.ends = scratch(Int32Array, this.starts.length);
    this.secondChildren = scratch(Int32Array, this.starts.length);
    this.#split(positions, scratch(Int32Array, count), 0, count, 0);
    this.positions = unclearedScratch(Float64Array, 3 * count);
    this.alive = unclearedScratch(Uint8Array, count).fill(1);
    this.leafOf = unclearedScratch(Int32Array, count);
    this.boxes = unclearedScratch(Float64Array, 6 * this.#nodeCount);
    this.occupants = scratch(Uint8Array, this.#nodeCount);
    this.#parents = scratch(Int32Array, this.#nodeCount);
    this.stack = scratch(Int32Array, this.#depth + 3);
    this.#stackDistances = scratch(Float64Array, this.#depth + 2);
    for (const leaf of this.leaves) this.#fillLeaf(leaf, positions);
    this.#fillInnerNodes();
  }

  /** Hides a point from later searches. */
  remove(slot: number): void {
    this.alive[slot] = 0;
    let node = this.leafOf[slot];
    while (--this.occupants[node] === 0 && node > 0) node = this.#parents[node];
  }

  /**
   * Finds the `slots.length` live points nearest a place, nearest first, and returns how many
   * there are. A point at that very place is among them.
   */
  nearest(
    x: number,
    y: number,
    z: number,
    slots: Int32Array,
    squaredDistances: Float64Array,
  ): number {
    const { positions, alive, stack, secondChildren, occupants } = this;
    const stackDistances = this.#stackDistances;
    const wanted = slots.length;
    let found = 0;
    let farthest = Infinity;
    let height = 1;
    stack[0] = stackDistances[0] = 0;
    while (height > 0) {
      const node = stack[--height];
      if (occupants[node] === 0 || (found === wanted && stackDistances[height] >= farthest)) {
        continue;
      }
      const second = secondChildren[node];
      if (second !== 0) {
        const toFirst = this.#squaredDistanceTo(node + 1, x, y, z);
        const toSecond = this.#squaredDistanceTo(second, x, y, z);
        const firstIsNearer = toFirst <= toSecond;
        stack[height] = firstIsNearer ? second : node + 1;
        stackDistances[height++] = firstIsNearer ? toSecond : toFirst;
        stack[height] = firstIsNearer ? node + 1 : second;
        stackDistances[height++] = firstIsNearer ? toFirst : toSecond;
        continue;
      }
      for (let slot = this.starts[node], end = this.ends[node]; slot < end; slot++) {
        const dx = positions[3 * slot] - x;
        const dy = positions[3 * slot + 1] - y;
        const dz = positions[3 * slot + 2] - z;
        const squared = dx * dx + dy * dy + dz * dz;
        if ((squared >= farthest && found === wanted) || alive[slot] === 0) continue;
        let place = found < wanted ? found++ : wanted - 1;
        for (; place > 0 && squaredDistances[place - 1] > squared; place--) {
          squaredDistances[place] = squaredDistances[place - 1];
          slots[place] = slots[place - 1];
        }
        squaredDistances[place] = squared;
        slots[place] = slot;
        if (found === wanted) farthest = squaredDistances[wanted - 1];
      }
    }
    return found;
  }

  /** Calls `visit` for each live point at most `radius` from a place. It must not search too. */
  within(
    x: number,
    y: number,
    z: number,
    radius: number,
    visit: (slot: number, squaredDistance: number) => void,
  ): void {
    const { positions, alive, stack, secondChildren, occupants } = this;
    const limit = radius * radius;
    let height = 1;
    stack[0] = 0;
    while (height > 0) {
      const node = stack[--height];
      if (occupants[node] === 0 || this.#squaredDistanceTo(node, x, y, z) > limit) continue;
      if (secondChildren[node] !== 0) {
        stack[height++] = secondChildren[node];
        stack[height++] = node + 1;
        continue;
      }
      for (let slot = this.starts[node], end = this.ends[node]; slot < end; slot++) {
        const dx = positions[3 * slot] - x;
        const dy = positions[3 * slot + 1] - y;
        const dz = positions[3 * slot + 2] - z;
        const squared = dx * dx + dy * dy + dz * dz;
        if (squared <= limit && alive[slot] === 1) visit(slot, squared);
      }
    }
  }

  distanceBetween(slot: number, other: number): number {
    const positions = this.positions;
    const dx = positions[3 * slot] - positions[3 * other];
    const dy = positions[3 * slot + 1] - positions[3 * other + 1];
    const dz = positions[3 * slot + 2] - positions[3 * other + 2];
    return Math.sqrt(dx * dx + dy * dy + dz * dz);
  }

  #squaredDistanceTo(node: number, x: number, y: number, z: number): number {
    const boxes = this.boxes;
    const at = 6 * node;
    const dx = distanceOutside(boxes[at] - x, x - boxes[at + 3]);
    const dy = distanceOutside(boxes[at + 1] - y, y - boxes[at + 4]);
    const dz = distanceOutside(boxes[at + 2] - z, z - boxes[at + 5]);
    return dx * dx + dy * dy + dz * dz;
  }

  #split(input: Float64Array, codes: Int32Array, start: number, end: number, depth: number): void {
    const node = this.#addNode(start, end);
    if (end - start <= LEAF_POINTS) {
      this.leaves.push(node);
      if (depth > this.#depth) this.#depth = depth;
      return;
    }
    // Points that share a code get new codes within their own, smaller cube.
    if (codes[start] === codes[end - 1]) {
      sortAlongCurve(input, this.order.subarray(start, end), codes.subarray(start, end));
    }
    const middle = codes[start] === codes[end - 1]
      ? (start + end) >> 1
      : firstInUpperHalf(codes, start, end);
    this.#split(input, codes, start, middle, depth + 1);
    this.secondChildren[node] = this.#nodeCount;
    this.#split(input, codes, middle, end, depth + 1);
  }

  #addNode(start: number, end: number): number {
    if (this.#nodeCount === this.starts.length) {
      this.starts = doubled(this.starts);
      this.ends = doubled(this.ends);
      this.secondChildren = doubled(this.secondChildren);
    }
    this.starts[this.#nodeCount] = start;
    this.ends[this.#nodeCount] = end;
    return this.#nodeCount++;
  }

  #fillLeaf(leaf: number, input: Float64Array): void {
    const { positions, order, leafOf, boxes } = this;
    let lowX = Infinity, lowY = Infinity, lowZ = Infinity;
    let highX = -Infinity, highY = -Infinity, highZ = -Infinity;
    for (let slot = this.starts[leaf], end = this.ends[leaf]; slot < end; slot++) {
      const from = 3 * order[slot];
      const x = positions[3 * slot] = input[from];
      const y = positions[3 * slot + 1] = input[from + 1];
      const z = positions[3 * slot + 2] = input[from + 2];
      leafOf[slot] = leaf;
      if (x < lowX) lowX = x;
      if (y < lowY) lowY = y;
      if (z < lowZ) lowZ = z;
      if (x > highX) highX = x;
      if (y > highY) highY = y;
      if (z > highZ) highZ = z;
    }
    const at = 6 * leaf;
    boxes[at] = lowX;
    boxes[at + 1] = lowY;
    boxes[at + 2] = lowZ;
    boxes[at + 3] = highX;
    boxes[at + 4] = highY;
    boxes[at + 5] = highZ;
    this.occupants[leaf] = this.ends[leaf] - this.starts[leaf];
  }

  #fillInnerNodes(): void {
    const boxes = this.boxes;
    for (let node = this.#nodeCount - 1; node >= 0; node--) {
      const second = this.secondChildren[node];
      if (second === 0) continue;
      this.#parents[node + 1] = this.#parents[second] = node;
      this.occupants[node] = 2;
      for (let low = 0, high = 3; low < 3; low++, high++) {
        boxes[6 * node + low] = Math.min(boxes[6 * node + 6 + low], boxes[6 * second + low]);
        boxes[6 * node + high] = Math.max(boxes[6 * node + 6 + high], boxes[6 * second + high]);
      }
    }
  }
}

/** Where the highest bit in which the sorted codes differ turns from 0 to 1. */
function firstInUpperHalf(codes: Int32Array, start: number, end: number): number {
  const bit = 1 << (31 - Math.clz32(codes[start] ^ codes[end - 1]));
  let low = start, high = end - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (codes[middle] & bit) high = middle;
    else low = middle;
  }
  return high;
}

function doubled(array: Int32Array): Int32Array {
  const larger = scratch(Int32Array, 2 * array.length);
  larger.set(array);
  return larger;
}
