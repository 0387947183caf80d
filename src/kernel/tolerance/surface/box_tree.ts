/**
 * A binary tree of boxes over points that lie in a spatial order. Node 1 is the root, and the
 * children of node n are 2n and 2n + 1. Each leaf bounds some of a run of `LEAF` points.
 */
import { unclearedScratch } from "../../scratch.ts";

export const LEAF = 32;

export class BoxTree {
  /** The number of the first leaf. */
  readonly firstLeaf: number;
  /** By leaf, counted from 0: a bit for each of its points that is a member. */
  readonly members: Int32Array;
  readonly #boxes: Float64Array;

  constructor(readonly positions: Float64Array, isMember: (point: number) => boolean) {
    const count = positions.length / 3;
    this.firstLeaf = 2 ** Math.ceil(Math.log2(Math.max(1, count / LEAF)));
    this.members = new Int32Array(this.firstLeaf);
    this.#boxes = unclearedScratch(Float64Array, 12 * this.firstLeaf);
    for (let point = 0; point < count; point++) {
      if (isMember(point)) this.members[point / LEAF | 0] |= 1 << point % LEAF;
    }
    for (let node = 2 * this.firstLeaf - 1; node > 0; node--) this.#refit(node);
  }

  /** Makes a member of a point that is none, or the reverse. */
  toggle(point: number): void {
    const leaf = point / LEAF | 0;
    this.members[leaf] ^= 1 << point % LEAF;
    for (let node = this.firstLeaf + leaf; node > 0; node >>= 1) this.#refit(node);
  }

  /** From a point to a node's box. It is over `FAR` if the node has no members. */
  squaredGap(node: number, point: number): number {
    const boxes = this.#boxes, { positions } = this;
    let sum = 0;
    for (let axis = 0; axis < 3; axis++) {
      const value = positions[3 * point + axis];
      const below = boxes[6 * node + axis] - value, above = value - boxes[6 * node + axis + 3];
      const gap = 0.5 * (Math.abs(below) + below + (Math.abs(above) + above));
      sum += gap * gap;
    }
    return sum;
  }

  #refit(node: number): void {
    const boxes = this.#boxes, { positions } = this, leaf = node - this.firstLeaf;
    for (let axis = 0, at = 6 * node; axis < 3; axis++, at++) {
      let low = FAR, high = -FAR;
      if (leaf < 0) {
        low = Math.min(boxes[12 * node + axis], boxes[12 * node + 6 + axis]);
        high = Math.max(boxes[12 * node + 3 + axis], boxes[12 * node + 9 + axis]);
      }
      for (let bits = leaf < 0 ? 0 : this.members[leaf]; bits !== 0; bits &= bits - 1) {
        const value = positions[3 * (LEAF * leaf + lowestBit(bits)) + axis];
        if (value < low) low = value;
        if (value > high) high = value;
      }
      boxes[at] = low;
      boxes[at + 3] = high;
    }
  }
}

/** Beyond any coordinate and any squared distance, yet safe to square. */
export const FAR = 1e150;

export function lowestBit(bits: number): number {
  return 31 - Math.clz32(bits & -bits);
}

export function squaredDistance(positions: Float64Array, a: number, b: number): number {
  const x = positions[3 * a] - positions[3 * b], y = positions[3 * a + 1] - positions[3 * b + 1];
  const z = positions[3 * a + 2] - positions[3 * b + 2];
  return x * x + y * y + z * z;
}
