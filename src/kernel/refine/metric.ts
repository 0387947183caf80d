/** The cost terms as a stretch of distances, so that refinement keeps what elimination favoured. */
import { COLOR_FLOOR, type CostTerms } from "../cost_terms.ts";
import type { KdTree } from "../kd_tree.ts";
import { keptTree } from "./kept_tree.ts";

/** Unlike points count as farther apart, and so do heavy ones, which therefore pack closer. */
export class Metric {
  /** By site: the least factor on its squared distances. */
  readonly leastStretch: Float64Array;
  readonly #order: Int32Array;

  constructor(private readonly terms: CostTerms, tree: KdTree, taken: Uint8Array, k: number) {
    this.#order = tree.order;
    this.leastStretch = Float64Array.from(tree.order, (point) => terms.weight(point));
    if (terms.pairwise) this.#allowForUnlikeNeighbours(tree, taken, k);
  }

  weight(site: number): number {
    return this.terms.weight(this.#order[site]);
  }

  /** The factor on a pair's squared distance, the same both ways. */
  stretch(site: number, other: number): number {
    const least = Math.max(this.leastStretch[site], this.leastStretch[other]);
    if (!this.terms.pairwise) return least;
    const similarity = this.terms.similarity(this.#order[site], this.#order[other]);
    return Math.max(least, Math.max(this.weight(site), this.weight(other)) / similarity);
  }

  /** Unlike points take up some of a cost's k places, so beside them even like ones lie closer. */
  #allowForUnlikeNeighbours({ positions, order }: KdTree, taken: Uint8Array, k: number): void {
    const { tree, sites } = keptTree(positions, taken);
    const slots = new Int32Array(k + 1), squaredDistances = new Float64Array(k + 1);
    for (let site = 0; site < taken.length; site++) {
      const x = positions[3 * site], y = positions[3 * site + 1], z = positions[3 * site + 2];
      // The nearest is the site itself, or the point that would move to it.
      const found = tree.nearest(x, y, z, slots, squaredDistances);
      let sum = 0;
      for (let rank = 1; rank < found; rank++) {
        sum += this.terms.similarity(order[site], order[sites[slots[rank]]]);
      }
      if (found > 1) this.leastStretch[site] /= Math.max(COLOR_FLOOR, sum / (found - 1));
    }
  }
}
