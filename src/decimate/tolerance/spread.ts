/** The spacing of the kept points where the tolerance needs none. */
import { longestEdge } from "../../kernel/box.ts";
import type { Block } from "../blocks/block.ts";
import { boundsOf } from "../passes/layer.ts";
import type { BlockOrders, Fitting } from "./fit_block.ts";
import { spacingOf } from "./reach.ts";

export interface Spread extends Required<NonNullable<BlockOrders["spread"]>> {
  /** Whether thinly scanned blocks may have a wider one, as they may without a `radius`. */
  readonly widens?: boolean;
}

/** Without a radius, a flat wall keeps about one point in the square of this. */
const WALL_SPACINGS = 32;

/** Where the radius varies, its base is the least. Farther points would only save a few. */
const SCALED_REACH = 2;

/** Terrain needs none without a radius, since a triangle may have any size. */
export function spreadFor(
  { all, plan, tolerance, typical }: Fitting & { typical: number },
  radius?: number,
  count?: number,
): Spread | undefined {
  const bounds = boundsOf(all);
  if (radius !== undefined) {
    const reach = all.model.terms.scale ? SCALED_REACH * radius : radius;
    if (!plan?.globe) return { spacing: radius, reach };
    const { semiMajor, radiansPerUnit } = plan.globe;
    const shortening = Math.cos(radiansPerUnit * Math.max(-bounds[1], bounds[4]));
    return {
      spacing: radius,
      reach: reach / (semiMajor * radiansPerUnit * Math.max(shortening, 0.01)),
    };
  }
  if (plan) return undefined;
  const usual = Math.min(WALL_SPACINGS * typical, longestEdge(bounds) / 4);
  // They are to take only a small part of a count.
  const spacing = count === undefined
    ? Math.max(usual, tolerance)
    : Math.max(usual, 3 * typical * Math.sqrt(all.live / count));
  return { spacing, reach: spacing, widens: true };
}

export function spreadIn(
  block: Block,
  { spread, typical }: { spread?: Spread; typical: number },
): BlockOrders["spread"] {
  if (!spread?.widens) return spread;
  const spacing = spread.spacing * Math.max(1, spacingOf(block, false) / (2 * typical) || 1);
  return { spacing, reach: spacing };
}
