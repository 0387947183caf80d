/** For each candidate, the list of those within reach. A list is made when first needed. */
import { squaredGap } from "../box.ts";
import type { Box } from "../box.ts";
import type { CostTerms } from "../cost_terms.ts";
import { distanceOutside, type KdTree } from "../kd_tree.ts";
import { COVER_REACH, LEVEL_BITS, levelOf, LEVELS, REACH, STEP } from "./scale.ts";

export const LEVEL_MASK = LEVELS - 1;
/** The most points whose slots fit in an entry. */
export const MOST_SITES = 2 ** (31 - LEVEL_BITS);

/** Places among a site's four `bounds`. Its list holds steps, then covered sites, then the rest. */
export const STEPS_END = 1, COVER_END = 2, LIST_END = 3;

/** These bound memory and time when far more candidates are within reach than on a surface. */
const ENTRIES_PER_SITE = 128;
const COMPARISONS_PER_SITE = 1024;
const FEWEST_SITES_BUDGETED = 4096;

/**
 * A *site* is a candidate's slot in the tree. The cost terms stretch distances: unlike points are
 * farther apart, and so are heavy ones, which therefore pack closer.
 */
export class Neighbourhoods {
  /** Each is a site, shifted left by `LEVEL_BITS`, and the level of its distance. */
  readonly entries: Int32Array;
  /** Four a site: where its list starts (0 until it is made), and where each part ends. */
  readonly bounds: Int32Array;
  readonly #found: Int32Array;
  readonly #leavesNear = new Map<number, number[]>();
  readonly #squaredReach: number;
  #used = 1;
  #comparisonsLeft: number;

  constructor(
    readonly tree: KdTree,
    private readonly terms: CostTerms | undefined,
    private readonly squaredSpacing: number,
  ) {
    const budgeted = Math.max(tree.count, FEWEST_SITES_BUDGETED);
    this.entries = new Int32Array(ENTRIES_PER_SITE * budgeted);
    this.#comparisonsLeft = COMPARISONS_PER_SITE * budgeted;
    this.bounds = new Int32Array(4 * tree.count);
    this.#found = new Int32Array(tree.count + 1);
    this.#squaredReach = REACH * REACH * squaredSpacing;
  }

  /** Makes a site's list unless it has one. False if the budget is spent: it cannot be kept. */
  open(site: number): boolean {
    return this.bounds[4 * site] !== 0 || this.#list(site);
  }

  weight(site: number): number {
    return this.terms?.weight(this.tree.order[site]) ?? 1;
  }

  /** The marked sites within `radius` spacings, each counted from 1 at the centre to 0 there. */
  countAround(site: number, radius: number, marks: Uint8Array): number {
    const { tree } = this;
    const limit = radius * radius * this.squaredSpacing;
    const [x, y, z] = tree.positions.subarray(3 * site, 3 * site + 3);
    let count = 0;
    tree.within(x, y, z, Math.sqrt(limit / this.weight(site)), (other, squared) => {
      if (marks[other] === 0 || other === site) return;
      const stretched = squared * this.#stretch(site, other);
      if (stretched < limit) count += 1 - stretched / limit;
    });
    return count;
  }

  /** The factor on a pair's squared distance. It is never below either point's weight. */
  #stretch(site: number, other: number): number {
    const { terms, tree: { order } } = this;
    if (!terms) return 1;
    const weight = Math.max(terms.weight(order[site]), terms.weight(order[other]));
    return terms.pairwise ? weight / terms.similarity(order[site], order[other]) : weight;
  }

  #list(site: number): boolean {
    const { entries, bounds } = this;
    if (this.#comparisonsLeft < 0) return false;
    const count = this.#gather(site);
    if (this.#used + count >= entries.length) {
      this.#comparisonsLeft = -1;
      return false;
    }
    bounds[4 * site] = this.#used;
    bounds[4 * site + STEPS_END] = this.#append(count, 0, STEP_LEVEL);
    bounds[4 * site + COVER_END] = this.#append(count, STEP_LEVEL, COVER_LEVEL);
    bounds[4 * site + LIST_END] = this.#append(count, COVER_LEVEL, LEVELS);
    return true;
  }

  /** Appends the found entries with levels from `low` to below `high`, without branching. */
  #append(count: number, low: number, high: number): number {
    const found = this.#found, entries = this.entries;
    let used = this.#used;
    for (let at = 0; at < count; at++) {
      const level = found[at] & LEVEL_MASK;
      entries[used] = found[at];
      used += ((level - high) & ~(level - low)) >>> 31;
    }
    return this.#used = used;
  }

  /** Puts the entries of the sites within reach in `#found`, and returns how many there are. */
  #gather(site: number): number {
    const { positions, boxes, starts, ends, leafOf } = this.tree;
    const found = this.#found;
    const x = positions[3 * site], y = positions[3 * site + 1], z = positions[3 * site + 2];
    const toLevel = LEVELS / this.#squaredReach;
    const limit = this.#squaredReach / this.weight(site);
    const stretches = this.terms !== undefined;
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
        if (stretches && squared < limit && other !== site) squared *= this.#stretch(site, other);
        else if (stretches && other !== site) continue;
        const level = squared * toLevel;
        found[count] = other << LEVEL_BITS | level;
        count += +(level < LEVELS);
      }
    }
    return count;
  }

  #findLeavesNear(leaf: number): number[] {
    const { boxes, starts, ends, secondChildren } = this.tree;
    let lightest = Infinity;
    for (let site = starts[leaf]; site < ends[leaf]; site++) {
      lightest = Math.min(lightest, this.weight(site));
    }
    const limit = this.#squaredReach / lightest;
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

const STEP_LEVEL = levelOf(STEP);
const COVER_LEVEL = levelOf(COVER_REACH);
