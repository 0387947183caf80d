/** The kernels of `mode=even` and `best`. `src/kernel/even.ts` calls them, and gives their contracts. */
export { thin } from "./even/thin";
export { similaritiesAround } from "./even/edges";
export { fillByKey } from "./even/by_key";
export { fillWidest } from "./even/fill";
export { findGaps, measureHoles } from "./even/holes";
export { measureOffsets } from "./even/surface/offsets";
export { fillPage, listCandidates, listCells, sortAlongCurve } from "./even/pages";

export function reset(): void {
  heap.reset();
}

export function reserve(bytes: i32): usize {
  return heap.alloc(bytes + 16);
}
