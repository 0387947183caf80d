/**
 * Finds for each of many places the nearest point of a kd-tree. An instance holds one tree.
 * `src/transfer/nearest_index.ts` calls it.
 */
export { buildWithCells } from "./match/cells";
export { matchAll } from "./match/search";
export { release, reserve } from "./nearest/memory";
export { prepare } from "./nearest/tree";
