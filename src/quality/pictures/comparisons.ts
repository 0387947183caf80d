/** The report's pictures: one view of the source, the kept points, and a random pick of as many. */
import type { CloudMeasurement } from "../measure_clouds.ts";
import { columnsOf, positionsOf } from "../positions.ts";
import { roughDiscRadius } from "../regions.ts";
import { pickAtRandom, Reservoir, type SampledCloud } from "../sample.ts";
import type { Vector } from "../scenes.ts";
import { quantile } from "../statistics.ts";
import {
  cutAbove,
  type DensityMap,
  type DensityScale,
  densityScale,
  mapDensity,
  surfacePanel,
} from "./density.ts";
import { type Panel, renderPng, type Rgb } from "./renderer.ts";
import { sliceOf, type View, viewFacing, viewOfAll } from "./view.ts";

export interface Comparison {
  readonly name: string;
  readonly view: View;
  readonly before: Uint8Array;
  readonly after: Uint8Array;
  readonly random: Uint8Array;
}

export interface Comparisons {
  readonly scale: DensityScale;
  readonly overviews: readonly Comparison[];
  readonly closeUps: readonly Comparison[];
}

export const PICTURE_SIZE = { width: 720, height: 600 } as const;
export const OBLIQUE: Vector = [-0.45, -0.75, 0.62];
export const DOT_COLOR: Rgb = [150, 214, 255];

const ASPECT = PICTURE_SIZE.width / PICTURE_SIZE.height;
const CLOSE_UP_SPAN_IN_DISC_RADII = 10;
/** As a share of the span. Surfaces before and behind this would be drawn over each other. */
const CLOSE_UP_DEPTH = 0.05;
/** More points than this would only paint the same pixels again. */
const MOST_CLOSE_UP_POINTS = 500_000;
/** Each place's rank among the source's points, from the sparsest to the densest. */
const CLOSE_UP_PLACES = { Typical: 0.6, Dense: 0.95, Sparse: 0.1 };

/** Empty clouds give no pictures. */
export async function drawComparisons(
  source: SampledCloud,
  kept: SampledCloud,
  { quality, subset }: CloudMeasurement,
): Promise<Comparisons> {
  const after = mapDensity(kept);
  const maps = [mapDensity(source, subset ? after : undefined), after];
  const scale = await densityScale(maps);
  if (source.count + kept.count === 0) return { scale, overviews: [], closeUps: [] };
  // A random pick from the source's sample is a sample of a random pick from the source.
  const count = Math.min(kept.count, source.count);
  maps.push(mapDensity({ count, sample: pickAtRandom(source.sample, count) }));
  const span = CLOSE_UP_SPAN_IN_DISC_RADII * (quality.radius || roughDiscRadius(source));
  return {
    scale,
    overviews: await drawOverviews(maps, scale),
    closeUps: source.count > 0 ? await drawCloseUps([source, kept], maps[0], span) : [],
  };
}

async function drawOverviews(maps: DensityMap[], scale: DensityScale): Promise<Comparison[]> {
  const framed = maps.find(({ positions }) => positions.length > 0)!.positions;
  const heights = columnsOf(framed).Z.sort();
  const halfWayUp = (quantile(heights, 0.01) + quantile(heights, 0.99)) / 2;
  const lowerHalves = maps.map((map) => cutAbove(map, halfWayUp));
  const draw = (name: string, toViewer: Vector, shown: DensityMap[]): Promise<Comparison> => {
    const view = viewOfAll(framed, toViewer, ASPECT);
    const panels = shown.map((map) => surfacePanel(map, scale, view, PICTURE_SIZE.width));
    return compare(name, panels, scale.colors);
  };
  return [
    await draw("Oblique", OBLIQUE, maps),
    await draw("Lower half", OBLIQUE, lowerHalves),
    await draw("Plan", [0, 0, 1], maps),
  ];
}

async function drawCloseUps(
  clouds: SampledCloud[],
  { positions, densities }: DensityMap,
  span: number,
): Promise<Comparison[]> {
  const ranked = densities.toSorted();
  const centres = Object.values(CLOSE_UP_PLACES).map((rank): Vector => {
    const at = 3 * densities.indexOf(ranked[Math.floor(rank * ranked.length)]);
    return [positions[at], positions[at + 1], positions[at + 2]];
  });
  const reach = Math.hypot(span, span / ASPECT) / 2;
  const before = await gatherAround(clouds[0], centres, reach);
  const after = await gatherAround(clouds[1], centres, reach);
  const share = clouds[1].count / clouds[0].count;
  return Promise.all(
    Object.keys(CLOSE_UP_PLACES).map((name, place) => {
      const view = viewFacing(before[place].sample, centres[place], reach / 3, span);
      const random = pickAtRandom(before[place].sample, Math.round(share * before[place].count));
      const panels = [before[place].sample, after[place].sample, random].map((near) =>
        dotPanel(sliceOf(near, view, CLOSE_UP_DEPTH * span), view)
      );
      return compare(name, panels, [DOT_COLOR]);
    }),
  );
}

/** Dots that shrink as they grow in number, so that they stay apart. */
function dotPanel(positions: Float64Array, view: View): Panel {
  const pixelsApart = PICTURE_SIZE.width / Math.sqrt(positions.length / 3);
  const radius = Math.min(4.5, Math.max(0.6, pixelsApart / 5));
  return { positions, view, radiusOf: () => radius };
}

/** For each centre, the cloud's points within `reach` of it. */
async function gatherAround(
  { cloud }: SampledCloud,
  centres: readonly Vector[],
  reach: number,
): Promise<Reservoir[]> {
  const found = centres.map(() => new Reservoir(MOST_CLOSE_UP_POINTS));
  for await (const batch of cloud.batches()) {
    const positions = positionsOf(batch);
    for (const [place, [x, y, z]] of centres.entries()) {
      const near = found[place];
      for (let at = 0; at < positions.length; at += 3) {
        const squared = (positions[at] - x) ** 2 + (positions[at + 1] - y) ** 2 +
          (positions[at + 2] - z) ** 2;
        if (squared <= reach * reach) near.offer(positions, at);
      }
    }
  }
  return found;
}

async function compare(name: string, panels: Panel[], colors: readonly Rgb[]): Promise<Comparison> {
  const [before, after, random] = await Promise.all(
    panels.map((panel) => renderPng({ ...PICTURE_SIZE, panels: [panel], colors })),
  );
  return { name, view: panels[0].view, before, after, random };
}
