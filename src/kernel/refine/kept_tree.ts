import { KdTree } from "../kd_tree.ts";
import { scratch } from "../scratch.ts";

/** A tree of the taken sites alone, and the site at each of its slots. */
export function keptTree(
  positions: Float64Array,
  taken: Uint8Array,
): { tree: KdTree; sites: Int32Array } {
  const sites: number[] = [];
  for (let site = 0; site < taken.length; site++) if (taken[site]) sites.push(site);
  const chosen = scratch(Float64Array, 3 * sites.length);
  for (let at = 0; at < chosen.length; at++) {
    chosen[at] = positions[3 * sites[Math.floor(at / 3)] + at % 3];
  }
  const tree = new KdTree(chosen);
  return { tree, sites: tree.order.map((point) => sites[point]) };
}
