/** Gives flat ground its spacing, before any tolerance is looked at. */
import { KdTree } from "../kd_tree.ts";
import { scratch, withScratch } from "../scratch.ts";
import { PINNED } from "./patch.ts";

/** Pins each point in turn that has no pinned one within `spacing`. */
export function pinEvenly(positions: Float64Array, states: Uint8Array, spacing: number): void {
  withScratch(() => {
    const tree = new KdTree(positions), { order } = tree;
    const isCovered = scratch(Uint8Array, states.length);
    const cover = (slot: number): void => void (isCovered[order[slot]] = 1);
    const coverAround = (at: number): void =>
      tree.within(positions[at], positions[at + 1], positions[at + 2], spacing, cover);
    for (let point = 0; point < states.length; point++) {
      if (states[point] === PINNED) coverAround(3 * point);
    }
    for (let point = 0; point < states.length; point++) {
      if (isCovered[point]) continue;
      states[point] = PINNED;
      coverAround(3 * point);
    }
  });
}
