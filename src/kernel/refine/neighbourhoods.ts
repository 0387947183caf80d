/** For each candidate, the list of those within reach. A list is made when first needed. */
import { type Box, squaredGap } from "../box.ts";
import { distanceOutside, type KdTree } from "../kd_tree.ts";
import { scratch, unclearedScratch } from "../scratch.ts";
import type { Metric } from "./metric.ts";
import { LEVEL_BITS, levelOf, LEVELS, NEAR, REACH } from "./scale.ts";

export const LEVEL_MASK = LEVELS - 1;
/** The most points whose slots fit in an entry. */
export const MOST_SITES = 2 ** (31 - LEVEL_BITS);

/** Places among a site's three `bounds`. Its list holds the sites that are `NEAR`, then the rest. */
export const NEAR_END = 1, LIST_END = 2;
const NEAR_LEVEL = levelOf(NEAR);

/** These bound memory and time when far more candidates are within reach than on a surface. */
const ENTRIES_PER_SITE = 128;
const COMPARISONS_PER_SITE = 1024;
const FEWEST_SITES_BUDGETED = 4096;

/** A *site* is a candidate's slot in the tree. `metric` is absent when no cost term is on. */
export class Neighbourhoods {
  /** Each is a site, shifted left by `LEVEL_BITS`, and the level of its distance. */
  readonly entries: Int32Array;
  /** Three a site: where its list starts (0 until it is made), and where each part ends. */
  readonly bounds: Int32Array;
  readonly #found: Int32Array;
  readonly #leavesNear = new Map<number, number[]>();
  readonly #squaredReach: number;
  #used = 1;
  #comparisonsLeft: number;

  constructor(
    readonly tree: KdTree,
    readonly metric: Metric | undefined,
    readonly squaredSpacing: number,
  ) {
    const budgeted = Math.max(tree.count, FEWEST_SITES_BUDGETED);
    this.entries = unclearedScratch(Int32Array, ENTRIES_PER_SITE * budgeted);
    this.#comparisonsLeft = COMPARISONS_PER_SITE * budgeted;
    this.bounds = scratch(Int32Array, 3 * tree.count);
    this.#found = scratch(Int32Array, tree.count + 1);
    this.#squaredReach = REACH * REACH * squaredSpacing;
  }

  /** Makes a site's list unless it has one. False if the budget is spent: it cannot be kept. */
  open(site: number): boolean {
    return this.bounds[3 * site] !== 0 || this.#list(site);
  }

  lengthOf(site: number): number {
    return this.bounds[3 * site + LIST_END] - this.bounds[3 * site];
  }

  /** The marked sites within `radius` spacings, each counted from 1 at the centre to 0 there. */
  countAround(site: number, radius: number, marks: Uint8Array): number {
    const { tree } = this;
    const limit = radius * radius * this.squaredSpacing;
    const [x, y, z] = tree.positions.subarray(3 * site, 3 * site + 3);
    let count = 0;
    tree.within(x, y, z, Math.sqrt(limit / this.#leastStretch(site)), (other, squared) => {
      if (marks[other] === 0 || other === site) return;
      const stretched = squared * (this.metric?.stretch(site, other) ?? 1);
      if (stretched < limit) count += 1 - stretched / limit;
    });
    return count;
  }

  #leastStretch(site: number): number {
    return this.metric?.leastStretch[site] ?? 1;
  }

  #list(site: number): boolean {
    const { entries, bounds } = this;
    if (this.#comparisonsLeft < 0) return false;
    const count = this.#gather(site), found = this.#found;
    const start = this.#used, end = start + count;
    if (end > entries.length) {
      this.#comparisonsLeft = -1;
      return false;
    }
    // Each entry is written at both ends and stays at one, which saves a branch.
    let front = start, back = end - 1;
    for (let at = 0; at < count; at++) {
      const entry = entries[front] = entries[back] = found[at];
      const isNear = ((entry & LEVEL_MASK) - NEAR_LEVEL) >>> 31;
      front += isNear;
      back -= 1 - isNear;
    }
    bounds[3 * site] = start;
    bounds[3 * site + NEAR_END] = front;
    bounds[3 * site + LIST_END] = this.#used = end;
    return true;
  }

  /** Puts the entries of the sites within reach in `#found`, and returns how many there are. */
  #gather(site: number): number {
    const { positions, boxes, starts, ends, leafOf } = this.tree;
    const found = this.#found;
    const x = positions[3 * site], y = positions[3 * site + 1], z = positions[3 * site + 2];
    const toLevel = LEVELS / this.#squaredReach;
    const limit = this.#squaredReach / this.#leastStretch(site);
    const { metric } = this;
    let count = 0;
    for (const leaf of this.#leavesNear.get(leafOf[site]) ?? this.#findLeavesNear(leafOf[site])) {
      const box = 6 * leaf;
      const outX = distanceOutside(boxes[box] - x, x - boxes[box + 3]);
      const outY = distanceOutside(boxes[box + 1] - y, y - boxes[box + 4]);
      const outZ = distanceOutside(boxes[box + 2] - z, z - boxes[box + 5]);
      if (outX * outX + outY * outY + outZ * outZ > limit) continue;
      const start = starts[leaf], end = ends[leaf];
      this.#comparisonsLeft -= end - start;
      for (let other = start; other < end; other++) {
        const dx = positions[3 * other] - x;
        const dy = positions[3 * other + 1] - y;
        const dz = positions[3 * other + 2] - z;
        let squared = dx * dx + dy * dy + dz * dz;
        if (metric && other !== site) {
          if (squared >= limit) continue;
          squared *= metric.stretch(site, other);
        }
        const level = squared * toLevel;
        found[count] = other << LEVEL_BITS | level;
        count += +(level < LEVELS);
      }
    }
    return count;
  }

  #findLeavesNear(leaf: number): number[] {
    const { boxes, starts, ends, secondChildren } = this.tree;
    let least = Infinity;
    for (let site = starts[leaf]; site < ends[leaf]; site++) {
      least = Math.min(least, this.#leastStretch(site));
    }
    const limit = this.#squaredReach / least;
    const box = Array.from(boxes.subarray(6 * leaf, 6 * leaf + 6)) as Box;
    const near: number[] = [];
    for (const pending = [0]; pending.length > 0;) {
      const node = pending.pop()!;
      if (squaredGap(box, boxes, 6 * node) > limit) continue;
      if (secondChildren[node] === 0) near.push(node);
      else pending.push(secondChildren[node], node + 1);
    }
    this.#leavesNear.set(leaf, near);
    return near;
  }
}
