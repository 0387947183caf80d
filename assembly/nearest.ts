/**
 * A kd-tree, its points' lists of neighbours, and the elimination of `paper` and `fast`. An instance
 * holds one tree. `src/kernel/search_module.ts` calls it.
 */
export { measureCosts, refreshRanks } from "./nearest/costs";
export { eliminate } from "./nearest/eliminate";
export { searchAll } from "./nearest/leaf_search";
export { findListed, makeLists } from "./nearest/lists";
export { release, reserve } from "./nearest/memory";
export { nearest, within } from "./nearest/point_search";
export {
  alive,
  build,
  foundSlots,
  foundSquared,
  order,
  positions,
  prepare,
  remove,
} from "./nearest/tree";
