/** Gives flat ground its spacing, before any tolerance is looked at. */
import { KdTree } from "../kd_tree.ts";
import { scratch, withScratch } from "../scratch.ts";
import { PINNED } from "./patch.ts";

/**
 * Pins each point in turn that has no pinned one within its spacing, which is `spacing` times any
 * scale that it has. Between two points the smaller spacing counts.
 */
export function pinEvenly(
  positions: Float64Array,
  states: Uint8Array,
  spacing: number,
  scales?: Float64Array,
): void {
  withScratch(() => {
    const tree = new KdTree(positions), { order } = tree;
    const isCovered = scratch(Uint8Array, states.length);
    const cover = (slot: number, squared: number): void => {
      if (!scales || squared <= (spacing * scales[order[slot]]) ** 2) isCovered[order[slot]] = 1;
    };
    const coverAround = (point: number): void => {
      const at = 3 * point, radius = spacing * (scales?.[point] ?? 1);
      tree.within(positions[at], positions[at + 1], positions[at + 2], radius, cover);
    };
    for (let point = 0; point < states.length; point++) {
      if (states[point] === PINNED) coverAround(point);
    }
    for (let point = 0; point < states.length; point++) {
      if (isCovered[point]) continue;
      states[point] = PINNED;
      coverAround(point);
    }
  });
}
