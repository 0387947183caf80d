/** `filters.head` and `filters.decimation`, which choose points by their place in the stream. */
import type { Stage, Step } from "../stage.ts";
import { WHERE_OPTIONS } from "../where.ts";
import { type Selector, selectorStep } from "./selection.ts";

export const HEAD: Stage = {
  options: ["count", "invert", ...WHERE_OPTIONS],
  configure(setup): Step {
    const count = setup.options.count("count") ?? 10;
    const invert = setup.options.flag("invert");
    return selectorStep(setup, (): Selector => {
      let seen = 0;
      return {
        keeps({ length }): Uint8Array {
          const inHead = Math.max(0, count - seen);
          seen += length;
          return new Uint8Array(length).fill(+invert).fill(+!invert, 0, inHead);
        },
        finished: () => !invert && seen >= count,
      };
    });
  },
};

export const DECIMATION: Stage = {
  options: ["step", "offset", "limit", ...WHERE_OPTIONS],
  configure(setup): Step {
    const step = setup.options.number("step", 1) ?? 1;
    const offset = setup.options.count("offset") ?? 0;
    const limit = setup.options.count("limit") ?? Infinity;
    return selectorStep(setup, (): Selector => {
      let seen = 0;
      let kept = 0;
      const nextRank = (): number => offset + Math.round(kept * step);
      return {
        keeps({ length }): Uint8Array {
          const mask = new Uint8Array(length);
          const end = Math.min(limit, seen + length);
          for (; nextRank() < end; kept++) mask[nextRank() - seen] = 1;
          seen += length;
          return mask;
        },
        finished: () => seen >= limit,
        // PDAL's standard mode rounds the number of steps, so a short last one keeps no point.
        takesBackLast: () => kept > Math.round((Math.min(limit, seen) - offset) / step),
      };
    });
  },
};
