/** The paper's lists of k + buffer neighbours, and the costs that are summed from them. */
import type { CostTerms } from "./cost_terms.ts";
import type { KdTree } from "./kd_tree.ts";
import { LeafSearch, type NeighbourReceiver } from "./leaf_search.ts";
import { unclearedScratch } from "./scratch.ts";

/** Coincident points count as this close, so that their term is huge but finite. */
const LEAST_SQUARED_DISTANCE = 1e-30;

export interface ListSizes {
  readonly k: number;
  /** At least `k`: a search may stop short of `most` neighbours, but not of these. */
  readonly least: number;
  readonly most: number;
}

export class NeighbourLists implements NeighbourReceiver {
  readonly search: LeafSearch;
  /**
   * A record for each slot, so that a cost is read from one place in memory: the list's length, the
   * most that an unlisted neighbour's term can be, then each neighbour and its term, nearest first.
   */
  readonly #words: Int32Array;
  readonly #floats: Float32Array;
  readonly #stride: number;

  /** `costTerms` is indexed as the tree's input was. */
  constructor(
    readonly tree: KdTree,
    readonly sizes: ListSizes,
    private readonly costTerms: CostTerms,
  ) {
    this.search = new LeafSearch(tree, sizes.least, sizes.most, this);
    this.#stride = 2 * (1 + sizes.most);
    const words = this.#words = unclearedScratch(Int32Array, tree.count * this.#stride);
    this.#floats = new Float32Array(words.buffer, words.byteOffset, words.length);
  }

  receive(slot: number, count: number, found: Int32Array, squared: Float64Array): void {
    const words = this.#words, floats = this.#floats;
    const first = slot * this.#stride;
    for (let index = 0, at = first + 2; index < count; index++, at += 2) {
      words[at] = found[index];
      floats[at + 1] = 1 / (squared[index] + LEAST_SQUARED_DISTANCE);
    }
    words[first] = count;
    floats[first + 1] = floats[first + 2 * count + 1];
    if (!this.costTerms.pairwise) return;
    const order = this.tree.order;
    for (let index = 0, at = first + 2; index < count; index++, at += 2) {
      floats[at + 1] *= this.costTerms.similarity(order[slot], order[found[index]]);
    }
  }

  /** How many neighbours are listed. Here and below, the point's leaf must have been searched. */
  length(slot: number): number {
    return this.#words[slot * this.#stride];
  }

  neighbour(slot: number, index: number): number {
    return this.#words[slot * this.#stride + 2 + 2 * index];
  }

  /**
   * The cost among the live points. A point is *dirty* if fewer than k on its list are alive; then
   * the result is negative, and minus the most that its cost can be.
   */
  cost(slot: number): number {
    const words = this.#words, floats = this.#floats;
    const alive = this.tree.alive;
    const first = slot * this.#stride;
    const length = words[first];
    let sum = 0;
    let missing = this.sizes.k;
    for (let at = first + 2, end = at + 2 * length; at < end && missing > 0; at += 2) {
      const isAlive = alive[words[at]];
      sum += isAlive * floats[at + 1];
      missing -= isAlive;
    }
    // A list shorter than `least` holds all the other points: there are no more to find.
    if (missing > 0 && length >= this.sizes.least) {
      sum = -sum - missing * floats[first + 1] - LEAST_SQUARED_DISTANCE;
    }
    return this.costTerms.weighted ? sum / this.costTerms.weight(this.tree.order[slot]) : sum;
  }

  /** The cost among the live points, after a new search if the list is missing or dirty. */
  freshCost(slot: number): number {
    const leaf = this.tree.leafOf[slot];
    const cost = this.search.wasSearched(leaf) ? this.cost(slot) : -1;
    if (cost >= 0) return cost;
    this.search.search(leaf);
    return this.cost(slot);
  }

  /**
   * Starts fetching some points' lists from memory, all at once rather than one after another.
   * The result means nothing, but keeps the reads from being optimised away.
   */
  prefetch(slots: Int32Array, count: number): number {
    const words = this.#words, stride = this.#stride;
    let sum = 0;
    for (let index = 0; index < count; index++) {
      const first = slots[index] * stride;
      sum ^= words[first] ^ words[first + (stride >> 1)] ^ words[first + stride - 1];
    }
    return sum;
  }

  /** How far the k-th listed neighbour is, or Infinity if there are fewer. */
  reach(slot: number): number {
    const k = this.sizes.k;
    return this.length(slot) < k
      ? Infinity
      : this.tree.distanceBetween(slot, this.neighbour(slot, k - 1));
  }
}
