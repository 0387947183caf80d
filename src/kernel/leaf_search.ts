/** Finds the nearest live neighbours of all the live points of a kd-tree's leaf in one search. */
import { type KdTree, LEAF_POINTS } from "./kd_tree.ts";
import {
  INDEX_MASK,
  LANES,
  MOST_CANDIDATES,
  type NearestKernel,
  nearestKernel,
} from "./nearest_simd.ts";
import { scratch } from "./scratch.ts";

/** Receives a point's neighbours, nearest first. The arrays are reused for the next point. */
export interface NeighbourReceiver {
  receive(slot: number, count: number, neighbours: Int32Array, squared: Float64Array): void;
}

const ATTEMPTS = 3;
const TOO_MANY = -1;
/** Beyond this many search radii from its centre, a leaf is too wide for 32-bit coordinates. */
const WIDEST_LEAF = 100;

const float = new Float32Array(1);
const floatBits = new Int32Array(float.buffer);
/** The key of a candidate just inside the search radius, which the kernel sees as 1. */
const KEY_AT_RADIUS = (float[0] = 0.999, floatBits[0]);

/**
 * It gathers all points within a guessed radius of the leaf and lets the SIMD kernel sort them.
 * A point with too few neighbours inside that radius is tried again with a larger one, and at last
 * searched alone, so the guess affects speed and the number of spare neighbours, nothing else.
 */
export class LeafSearch {
  readonly #kernel: NearestKernel;
  readonly #candidateSlots = new Int32Array(MOST_CANDIDATES);
  readonly #runs = new Int32Array(MOST_CANDIDATES);
  readonly #pending = new Int32Array(LEAF_POINTS);
  readonly #neighbours: Int32Array;
  readonly #squared: Float64Array;
  /** By node: the mean squared distance to the last listed neighbour when it was last searched. */
  readonly #reaches: Float64Array;
  readonly #slack: number;
  #lastReach = 0;
  #reachSum = 0;
  #retryRadius = 0;

  /** Lists up to `most` neighbours of a point, and at least `least` if there are that many. */
  constructor(
    private readonly tree: KdTree,
    private readonly least: number,
    private readonly most: number,
    private readonly receiver: NeighbourReceiver,
  ) {
    this.#kernel = nearestKernel();
    // One more, since a point finds itself.
    this.#neighbours = new Int32Array(most + 1);
    this.#squared = new Float64Array(most + 1);
    this.#reaches = scratch(Float64Array, tree.occupants.length);
    this.#slack = Math.max(1.05, 1.9 * least / most);
  }

  wasSearched(leaf: number): boolean {
    return this.#reaches[leaf] > 0;
  }

  search(leaf: number): void {
    const { alive, starts, ends } = this.tree;
    let pendingCount = 0;
    for (let slot = starts[leaf]; slot < ends[leaf]; slot++) {
      this.#pending[pendingCount] = slot;
      pendingCount += alive[slot];
    }
    if (pendingCount === 0) return;
    const liveCount = pendingCount;
    this.#reachSum = 0;
    // A leaf is searched again because its neighbourhood has thinned.
    let squaredRadius = this.#slack * (1.6 * this.#reaches[leaf] || this.#lastReach);
    for (let attempt = 0; attempt < ATTEMPTS && pendingCount > 0 && squaredRadius > 0; attempt++) {
      const candidateCount = this.#gather(leaf, squaredRadius);
      if (candidateCount === TOO_MANY) {
        if (attempt > 0) break;
        squaredRadius /= 6;
      } else if (candidateCount <= this.least) squaredRadius *= 4;
      else {
        pendingCount = this.#select(leaf, squaredRadius, candidateCount, pendingCount);
        squaredRadius = this.#retryRadius;
      }
    }
    for (let index = 0; index < pendingCount; index++) this.#searchAlone(this.#pending[index]);
    this.#lastReach = this.#reachSum / liveCount;
    this.#reaches[leaf] = this.#lastReach || Number.MIN_VALUE;
  }

  /** Hands the kernel the live points near the leaf, relative to its centre, in search radii. */
  #gather(leaf: number, squaredRadius: number): number {
    const { boxes, positions, alive } = this.tree;
    const candidates = this.#kernel.candidates;
    const candidateSlots = this.#candidateSlots;
    const radius = Math.sqrt(squaredRadius);
    const scale = 1 / radius;
    const at = 6 * leaf;
    const centreX = 0.5 * (boxes[at] + boxes[at + 3]);
    const centreY = 0.5 * (boxes[at + 1] + boxes[at + 4]);
    const centreZ = 0.5 * (boxes[at + 2] + boxes[at + 5]);
    const halfX = Math.max(boxes[at + 3] - centreX, centreX - boxes[at]) * scale;
    const halfY = Math.max(boxes[at + 4] - centreY, centreY - boxes[at + 1]) * scale;
    const halfZ = Math.max(boxes[at + 5] - centreZ, centreZ - boxes[at + 2]) * scale;
    if (!(halfX + halfY + halfZ < WIDEST_LEAF && scale > 0)) return TOO_MANY;
    const runs = this.#runs;
    const runsEnd = this.#listRuns(leaf, radius);
    let count = 0;
    for (let run = 0; run < runsEnd; run += 2) {
      if (count + LEAF_POINTS >= MOST_CANDIDATES) return TOO_MANY;
      for (let slot = runs[run], end = runs[run + 1]; slot < end; slot++) {
        const x = (positions[3 * slot] - centreX) * scale;
        const y = (positions[3 * slot + 1] - centreY) * scale;
        const z = (positions[3 * slot + 2] - centreZ) * scale;
        // Twice the distance outside the leaf's box along each axis.
        let dx = Math.abs(x) - halfX, dy = Math.abs(y) - halfY, dz = Math.abs(z) - halfZ;
        dx += Math.abs(dx), dy += Math.abs(dy), dz += Math.abs(dz);
        // Written whether wanted or not: a branch here would be mispredicted half of the time.
        candidates[LANES * count] = x;
        candidates[LANES * count + 1] = y;
        candidates[LANES * count + 2] = z;
        candidateSlots[count] = slot;
        count += +(dx * dx + dy * dy + dz * dz <= 4) & alive[slot];
      }
    }
    return runsEnd === TOO_MANY ? TOO_MANY : count;
  }

  /** Lists the first slot and the end of each occupied leaf near one. Returns the list's length. */
  #listRuns(leaf: number, radius: number): number {
    const { boxes, stack, secondChildren, occupants, starts, ends } = this.tree;
    const runs = this.#runs;
    const own = 6 * leaf;
    const fromX = boxes[own] - radius, toX = boxes[own + 3] + radius;
    const fromY = boxes[own + 1] - radius, toY = boxes[own + 4] + radius;
    const fromZ = boxes[own + 2] - radius, toZ = boxes[own + 5] + radius;
    let length = 0;
    let height = 1;
    stack[0] = 0;
    while (height > 0) {
      const node = stack[--height];
      const at = 6 * node;
      const isNear = +(boxes[at] <= toX) & +(boxes[at + 1] <= toY) & +(boxes[at + 2] <= toZ) &
        +(boxes[at + 3] >= fromX) & +(boxes[at + 4] >= fromY) & +(boxes[at + 5] >= fromZ) &
        +(occupants[node] > 0);
      const second = secondChildren[node];
      const isInner = +(second > 0);
      stack[height] = second;
      stack[height + 1] = node + 1;
      height += 2 * (isNear & isInner);
      runs[length] = starts[node];
      runs[length + 1] = ends[node];
      length += 2 * (isNear & ~isInner);
      if (length === runs.length) return TOO_MANY;
    }
    return length;
  }

  /** Serves the pending points that have enough neighbours in the radius; returns how many do not. */
  #select(leaf: number, squaredRadius: number, candidateCount: number, count: number): number {
    const { positions, boxes } = this.tree;
    const { places, keys, select } = this.#kernel;
    const pending = this.#pending;
    const scale = 1 / Math.sqrt(squaredRadius);
    let unserved = 0;
    let retryShare = 0;
    for (let first = 0; first < count; first += LANES) {
      const lanes = Math.min(LANES, count - first);
      for (let lane = 0; lane < lanes; lane++) {
        const at = 3 * pending[first + lane];
        for (let axis = 0; axis < 3; axis++) {
          const centre = 0.5 * (boxes[6 * leaf + axis] + boxes[6 * leaf + axis + 3]);
          places[LANES * axis + lane] = (positions[at + axis] - centre) * scale;
        }
      }
      select(candidateCount, this.most + 1);
      for (let lane = 0; lane < lanes; lane++) {
        const slot = pending[first + lane];
        floatBits[0] = keys[LANES * this.least + lane];
        if (floatBits[0] <= KEY_AT_RADIUS) this.#serve(slot, lane);
        else {
          pending[unserved++] = slot;
          retryShare = Math.max(retryShare, float[0]);
        }
      }
    }
    this.#retryRadius = 1.01 * retryShare * squaredRadius;
    return unserved;
  }

  /** Passes on one lane's list, measured again at full precision. */
  #serve(slot: number, lane: number): void {
    const positions = this.tree.positions;
    const keys = this.#kernel.keys;
    const candidateSlots = this.#candidateSlots;
    const neighbours = this.#neighbours;
    const squared = this.#squared;
    const x = positions[3 * slot], y = positions[3 * slot + 1], z = positions[3 * slot + 2];
    let count = 0;
    let farthest = 0;
    for (let at = lane, end = LANES * (this.most + 1); at < end; at += LANES) {
      if (keys[at] > KEY_AT_RADIUS) break;
      const neighbour = candidateSlots[keys[at] & INDEX_MASK];
      if (neighbour === slot) continue;
      const dx = positions[3 * neighbour] - x;
      const dy = positions[3 * neighbour + 1] - y;
      const dz = positions[3 * neighbour + 2] - z;
      const distance = dx * dx + dy * dy + dz * dz;
      let place = count++;
      if (distance >= farthest) farthest = distance;
      else {
        for (; place > 0 && squared[place - 1] > distance; place--) {
          squared[place] = squared[place - 1];
          neighbours[place] = neighbours[place - 1];
        }
      }
      squared[place] = distance;
      neighbours[place] = neighbour;
    }
    this.#deliver(slot, count);
  }

  #searchAlone(slot: number): void {
    const { positions, alive } = this.tree;
    const at = 3 * slot;
    alive[slot] = 0;
    const count = this.tree.nearest(
      positions[at],
      positions[at + 1],
      positions[at + 2],
      this.#neighbours,
      this.#squared,
    );
    alive[slot] = 1;
    this.#deliver(slot, count);
  }

  #deliver(slot: number, found: number): void {
    const count = Math.min(found, this.most);
    // On a surface, the squared distance grows in step with the number of neighbours.
    if (count > 0) this.#reachSum += this.#squared[count - 1] * this.most / count;
    this.receiver.receive(slot, count, this.#neighbours, this.#squared);
  }
}
