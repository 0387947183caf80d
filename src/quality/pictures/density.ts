/** Colours points by the density round them. */
import { loadColorMaps } from "../../deps.ts";
import { KdTree } from "../../kernel/kd_tree.ts";
import { distanceToRank } from "../neighbors.ts";
import { filterPositions } from "../positions.ts";
import type { SampledCloud } from "../sample.ts";
import { NumberList, quantile } from "../statistics.ts";
import { colorRamp, type Panel, type Rgb } from "./renderer.ts";
import type { View } from "./view.ts";

/** Points of a cloud, with the whole cloud's points per unit of area at each. */
export interface DensityMap {
  readonly positions: Float64Array;
  readonly densities: Float64Array;
  /** How far apart `positions` lie at each. */
  readonly spacings: Float64Array;
}

/** Logarithmic, from `low` to `high`. */
export interface DensityScale {
  readonly low: number;
  readonly high: number;
  readonly colors: readonly Rgb[];
}

const NEIGHBORS = 24;
/** A narrower scale would dress up the estimate's noise as differences. */
const LEAST_CONTRAST = 20;
/** The darkest part of viridis is left out, because it is lost on the ground. */
const DARKEST = 0.2;

/**
 * `standIns` maps other points of the same cloud, such as an even subset. They are drawn where the
 * sample is thinner than they are, which closes holes that the cloud itself does not have.
 */
export function mapDensity(
  { count, sample }: Omit<SampledCloud, "cloud">,
  standIns?: DensityMap,
): DensityMap {
  const tree = new KdTree(sample);
  const share = tree.count / count;
  const neighbors = Math.max(0, Math.min(NEIGHBORS, tree.count - 1));
  const toRim = distanceToRank(tree, neighbors + 1);
  const [positions, densities, spacings] = [new NumberList(), new NumberList(), new NumberList()];
  const add = (places: Float64Array, standInSpacings?: Float64Array): void => {
    for (let point = 0; 3 * point < places.length; point++) {
      const spacing = toRim(places, 3 * point) * Math.sqrt(Math.PI / neighbors) || 0;
      if (standInSpacings && standInSpacings[point] >= spacing) continue;
      positions.pushPoint(places, 3 * point);
      densities.push(1 / (share * spacing ** 2));
      spacings.push(standInSpacings?.[point] ?? spacing);
    }
  };
  add(tree.positions);
  if (standIns && share < 1) add(standIns.positions, standIns.spacings);
  return {
    positions: positions.values(),
    densities: densities.values(),
    spacings: spacings.values(),
  };
}

/** One scale for all the maps, so that a colour means the same in each. */
export async function densityScale(maps: readonly DensityMap[]): Promise<DensityScale> {
  const ends = maps.flatMap(({ densities }) => {
    const sorted = densities.filter(Number.isFinite).sort();
    return sorted.length > 0 ? [quantile(sorted, 0.01) / 2, quantile(sorted, 0.9)] : [];
  });
  const [low, high] = ends.length > 0 ? [Math.min(...ends), Math.max(...ends)] : [1, 1];
  const widening = Math.sqrt(Math.max(1, LEAST_CONTRAST * low / high));
  const { interpolateViridis } = await loadColorMaps();
  const colors = colorRamp(interpolateViridis, DARKEST);
  return { low: low / widening, high: high * widening, colors };
}

/** Where a density lies on the scale, from 0 to 1. */
export function shareOfScale({ low, high }: DensityScale, density: number): number {
  return Math.min(1, Math.max(0, Math.log(density / low) / Math.log(high / low)));
}

export function colorOnScale(scale: DensityScale, density: number): number {
  return Math.round(shareOfScale(scale, density) * (scale.colors.length - 1));
}

/** Discs just large enough to close up into surfaces, in a panel `width` pixels wide. */
export function surfacePanel(
  { positions, densities, spacings }: DensityMap,
  scale: DensityScale,
  view: View,
  width: number,
): Panel {
  return {
    positions,
    view,
    radiusOf: (point) => Math.min(4, Math.max(0.9, 1.15 * spacings[point] * width / view.span)),
    colorOf: (point) => colorOnScale(scale, densities[point]),
    relief: true,
  };
}

/** The part of a map that is no higher than `top`. */
export function cutAbove({ positions, densities, spacings }: DensityMap, top: number): DensityMap {
  const isBelow = (point: number): boolean => positions[3 * point + 2] <= top;
  return {
    positions: filterPositions(positions, isBelow),
    densities: densities.filter((_, point) => isBelow(point)),
    spacings: spacings.filter((_, point) => isBelow(point)),
  };
}
