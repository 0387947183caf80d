/** Eliminates in a small patch, to learn at which threshold a round would leave how many points. */
import { CostTerms, type TermSettings } from "./cost_terms.ts";
import { eliminate } from "./eliminate.ts";
import { KdTree } from "./kd_tree.ts";
import { type ListSizes, NeighbourLists } from "./neighbour_lists.ts";
import { HIGHEST_TIE, UNKNOWN } from "./rank.ts";
import { scratch } from "./scratch.ts";

/** Points at the edge of a patch survive too easily, so only the inner ones are reported. */
const PATCH_POINTS = 1200, INNER_POINTS = 500;

/**
 * The ranks at which the points nearest a slot would be removed, rising. `traits` go as the tree's
 * input did. The tree is not changed.
 */
export function removalRanksAround(
  whole: KdTree,
  centre: number,
  traits: Float32Array,
  terms: TermSettings,
  sizes: ListSizes,
): Int32Array {
  const slots = slotsAround(whole, centre);
  const width = traits.length / whole.count;
  const positions = scratch(Float64Array, 3 * slots.length);
  const patchTraits = scratch(Float32Array, width * slots.length);
  slots.forEach((slot, point) => {
    for (let axis = 0; axis < 3; axis++) {
      positions[3 * point + axis] = whole.positions[3 * slot + axis];
    }
    for (let trait = 0; trait < width; trait++) {
      patchTraits[width * point + trait] = traits[width * whole.order[slot] + trait];
    }
  });
  const patch = new KdTree(positions);
  const ranks = scratch(Int32Array, patch.count).fill(UNKNOWN);
  const lists = new NeighbourLists(patch, sizes, new CostTerms(terms, patchTraits));
  eliminate(lists, ranks, patch.order.slice(), { rank: 0, tie: HIGHEST_TIE }, true);
  const { order } = patch;
  return ranks.filter((_, slot) => order[slot] < INNER_POINTS).sort();
}

/** A patch's worth of the slots nearest one, nearest first. */
function slotsAround(tree: KdTree, centre: number): Int32Array {
  const [x, y, z] = tree.positions.subarray(3 * centre, 3 * centre + 3);
  const slots = scratch(Int32Array, PATCH_POINTS);
  return slots.subarray(0, tree.nearest(x, y, z, slots, scratch(Float64Array, PATCH_POINTS)));
}
