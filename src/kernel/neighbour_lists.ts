/** The paper's lists of k + buffer neighbours, and the costs that are summed from them. */
import type { CostTerms } from "./cost_terms.ts";
import type { KdTree } from "./kd_tree.ts";
import { unclearedScratch } from "./scratch.ts";

export interface ListSizes {
  readonly k: number;
  /** At least `k`: a search may stop short of `most` neighbours, but not of these. */
  readonly least: number;
  readonly most: number;
}

/** They lie beside the tree, which has one set at a time, and are filled as they are needed. */
export class NeighbourLists {
  /** `costTerms` is indexed as the tree's input was. */
  constructor(readonly tree: KdTree, sizes: ListSizes, costTerms?: CostTerms) {
    makeLists(tree, sizes, true, costTerms);
  }

  searchAll(): void {
    this.tree.module.exports.searchAll();
  }

  /** Copies a live point's list, nearest first, after `searchAll`. Returns its length. */
  copyList(slot: number, neighbours: Int32Array): number {
    const { foundSlots, module } = this.tree;
    const length = module.exports.findListed(slot);
    for (let index = 0; index < length; index++) neighbours[index] = foundSlots[index];
    return length;
  }
}

/** Stands for a cost that has yet to be measured. */
export const UNMEASURED = -1;

/**
 * Fills in the UNMEASURED `costs`, which are those of the first points of the tree's input. Returns
 * for each of these the squared distance to its k-th neighbour, or Infinity if there are fewer, and
 * 0 for the others. That lasts as the tree's arrays do.
 */
export function costsIn(
  tree: KdTree,
  costs: Float64Array,
  k: number,
  costTerms: CostTerms,
): Float64Array {
  const { module, module: { exports } } = tree, count = costs.length;
  // One to spare, since floats may put two neighbours in the wrong order.
  makeLists(tree, { k, least: k, most: k + 1 }, false, costTerms);
  const costsAt = module.copyIn(costs), reachesAt = exports.reserve(8 * count);
  const squaredReaches = module.viewAt(Float64Array, reachesAt, count).fill(0);
  exports.measureCosts(count, costsAt, reachesAt);
  costs.set(module.viewAt(Float64Array, costsAt, count));
  return squaredReaches;
}

function makeLists(
  { module, count }: KdTree,
  { k, least, most }: ListSizes,
  areKept: boolean,
  costTerms?: CostTerms,
): void {
  let weightsAt = 0;
  if (costTerms?.weighted) {
    const weights = unclearedScratch(Float32Array, count);
    for (let point = 0; point < count; point++) weights[point] = costTerms.weight(point);
    weightsAt = module.copyIn(weights);
  }
  module.similarity = (point, other) => costTerms!.similarity(point, other);
  module.exports.makeLists(k, least, most, +areKept, costTerms?.pairwise ? 1 : 0, weightsAt);
}
