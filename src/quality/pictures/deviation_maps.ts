/** Maps of where the input lies far from the kept surface. */
import { loadColorMaps } from "../../deps.ts";
import { type Deviation, OUTSIDE } from "../deviation.ts";
import type { Vector } from "../scenes.ts";
import { OBLIQUE, PICTURE_SIZE } from "./comparisons.ts";
import { colorRamp, MOST_COLORS, renderPng, type Rgb } from "./renderer.ts";
import { project, sideDirection, type View, viewOfAll } from "./view.ts";

/** From 0 to `high`, which the last colour stands for with all above it. */
export interface DeviationScale {
  readonly high: number;
  readonly colors: readonly Rgb[];
}

export interface DeviationMap {
  readonly name: string;
  readonly view: View;
  readonly png: Uint8Array;
  readonly size: { readonly width: number; readonly height: number };
  /** Where the largest deviation is, in shares of the picture from its upper left corner. */
  readonly worst?: readonly number[];
}

export const OUTSIDE_COLOR: Rgb = [64, 224, 255];
const DARKEST = 0.18;
/** The scale ends at this many times the 99th percentile, so that one stray does not darken all. */
const HEADROOM = 2;
const TERRAIN_SIZE = { width: 1440, height: 800 };

export async function deviationScale({ p99, max }: Deviation): Promise<DeviationScale> {
  const { interpolateInferno } = await loadColorMaps();
  const high = Math.min(max, HEADROOM * p99) || max || 1;
  return { high, colors: colorRamp(interpolateInferno, DARKEST, MOST_COLORS - 1) };
}

/** The largest along each line of sight is in front, so that no wall or roof hides it. */
export function drawDeviationMaps(
  { map: { positions, deviations }, worst, max }: Deviation,
  { high, colors }: DeviationScale,
  isPlan: boolean,
): Promise<DeviationMap[]> {
  if (deviations.length === 0) return Promise.resolve([]);
  const directions: Record<string, Vector> = isPlan
    ? { Plan: [0, 0, 1] }
    : { Oblique: OBLIQUE, Side: sideDirection(positions), Plan: [0, 0, 1] };
  const size = isPlan ? TERRAIN_SIZE : PICTURE_SIZE;
  const radius = Math.min(4, Math.max(0.9, 0.6 * size.height / Math.sqrt(deviations.length)));
  return Promise.all(
    Object.entries(directions).map(async ([name, toViewer]) => {
      const view = viewOfAll(positions, toViewer, size.width / size.height);
      const isOutside = (point: number): boolean => deviations[point] === OUTSIDE;
      const panel = {
        positions,
        view,
        radiusOf: () => radius,
        rankOf: (point: number) => isOutside(point) ? Infinity : deviations[point],
        colorOf: (point: number) =>
          isOutside(point)
            ? colors.length
            : Math.round(Math.min(1, deviations[point] / high) * (colors.length - 1)),
      };
      const png = await renderPng({ ...size, panels: [panel], colors: [...colors, OUTSIDE_COLOR] });
      const [right, up] = worst && max > 0 ? project(Float64Array.from(worst), view) : [];
      const place = [0.5 + right / view.span, 0.5 - up / view.span * size.width / size.height];
      const isInView = place.every((share) => share >= 0 && share <= 1);
      return { name, view, png, size, worst: isInView ? place : undefined };
    }),
  );
}
