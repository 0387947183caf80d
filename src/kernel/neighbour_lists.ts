/** The paper's lists of k + buffer neighbours, and the costs that are summed from them. */
import type { CostTerms } from "./cost_terms.ts";
import type { KdTree } from "./kd_tree.ts";
import { LeafSearch, type NeighbourReceiver } from "./leaf_search.ts";
import { scratch } from "./scratch.ts";

/** The cost of a point whose list has fewer than k live neighbours left. */
export const DIRTY = -1;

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
  /** By slot: how many neighbours are listed. */
  readonly lengths: Uint8Array;
  /** `most` places for each slot, nearest first. */
  readonly neighbours: Int32Array;
  readonly #terms: Float32Array;

  /** `costTerms` is indexed as the tree's input was. */
  constructor(
    readonly tree: KdTree,
    readonly sizes: ListSizes,
    private readonly costTerms: CostTerms,
  ) {
    this.search = new LeafSearch(tree, sizes.least, sizes.most, this);
    this.lengths = scratch(Uint8Array, tree.count);
    this.neighbours = scratch(Int32Array, tree.count * sizes.most);
    this.#terms = scratch(Float32Array, tree.count * sizes.most);
  }

  receive(slot: number, count: number, found: Int32Array, squared: Float64Array): void {
    const { neighbours, costTerms } = this;
    const terms = this.#terms;
    const first = slot * this.sizes.most;
    this.lengths[slot] = count;
    for (let index = 0; index < count; index++) {
      neighbours[first + index] = found[index];
      terms[first + index] = 1 / (squared[index] + LEAST_SQUARED_DISTANCE);
    }
    if (!costTerms.pairwise) return;
    const order = this.tree.order;
    for (let index = 0; index < count; index++) {
      terms[first + index] *= costTerms.similarity(order[slot], order[found[index]]);
    }
  }

  /** The cost among the live points, or DIRTY. The point's leaf must have been searched. */
  cost(slot: number): number {
    const { neighbours, tree: { alive, order }, sizes: { k, least, most } } = this;
    const terms = this.#terms;
    const length = this.lengths[slot];
    let sum = 0;
    let missing = k;
    for (let at = slot * most, end = at + length; at < end && missing > 0; at++) {
      const isAlive = alive[neighbours[at]];
      sum += isAlive * terms[at];
      missing -= isAlive;
    }
    // A list shorter than `least` holds all the other points: there are no more to find.
    if (missing > 0 && length >= least) return DIRTY;
    return sum / this.costTerms.weight(order[slot]);
  }

  /** The cost among the live points, after a new search if the list is missing or dirty. */
  freshCost(slot: number): number {
    const leaf = this.tree.leafOf[slot];
    const cost = this.search.wasSearched(leaf) ? this.cost(slot) : DIRTY;
    if (cost !== DIRTY) return cost;
    this.search.search(leaf);
    return this.cost(slot);
  }

  /** How far the k-th listed neighbour is, or Infinity if there are fewer. */
  reach(slot: number): number {
    const { k, most } = this.sizes;
    if (this.lengths[slot] < k) return Infinity;
    return this.tree.distanceBetween(slot, this.neighbours[slot * most + k - 1]);
  }
}
