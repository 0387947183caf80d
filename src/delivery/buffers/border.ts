/** Where one tile's own square ends and its neighbour's begins, when both carry a buffer. */
import type { PlanBox } from "./plan_box.ts";

/** Boxes that are shifted by less than this share of their overlap count as one inside the other. */
const LEAST_SHIFT = 0.02;
/** A box ends at its last point, a little short of the buffer's edge. This is a share of the overlap. */
const BORDER_SLACK = 0.025;

/** Whether a place that both boxes hold lies deeper in the second. */
export type Border = (x: number, y: number) => boolean;

/**
 * The border runs along the middle of the strip that the boxes share. The distance to the nearest
 * side would not do: along the survey's edge it is the same in both.
 */
export function borderBetween(first: PlanBox, second: PlanBox): Border {
  const [alongX, alongY] = [0, 1].map((axis) => {
    const low = Math.max(first.min[axis], second.min[axis]);
    const high = Math.min(first.max[axis], second.max[axis]);
    const shifts = [second.min[axis] - first.min[axis], second.max[axis] - first.max[axis]];
    const shift = Math.max(0, Math.min(...shifts), -Math.max(...shifts));
    return { low, high, shift: shift && shift / Math.abs(high - low), rises: shifts[0] > 0 };
  });
  const strip = alongX.shift >= alongY.shift ? alongX : alongY;
  if (strip.shift < LEAST_SHIFT) {
    const isAround = areaOf(second) > (1 + LEAST_SHIFT) * areaOf(first);
    return () => isAround;
  }
  const { low, high, rises } = strip;
  const middle = roundestNear((low + high) / 2, BORDER_SLACK * (high - low));
  return strip === alongX ? (x) => x >= middle === rises : (_, y) => y >= middle === rises;
}

function areaOf({ min, max }: PlanBox): number {
  return (max[0] - min[0]) * (max[1] - min[1]);
}

/** Tiles are mostly cut at round coordinates. */
function roundestNear(value: number, slack: number): number {
  if (!(slack > 0)) return value;
  for (let unit = 10 ** Math.ceil(Math.log10(2 * slack));; unit /= 10) {
    const rounded = Math.round(value / unit) * unit;
    if (Math.abs(rounded - value) <= slack) return rounded;
  }
}
