/**
 * How far points scatter about the surface, before and after thinning. Some kept points are each
 * measured against a plane through the input round them, and so is an input point near each. So the
 * two figures speak of the same places and the same surface, whatever the kept spacing.
 */
import { KdTree } from "../kernel/kd_tree.ts";
import { withScratch } from "../kernel/scratch.ts";
import { distanceToRank } from "./neighbors.ts";
import { PlaneFit } from "./plane_fit.ts";
import { positionsOf, selectPositions } from "./positions.ts";
import { pickAtRandom, type SampledCloud } from "./sample.ts";
import { quantile } from "./statistics.ts";

/** RMS distances from the surface. They are NaN if too few places have one. */
export interface Roughness {
  readonly before: number;
  readonly after: number;
  /** The kept points that were looked at, and those of them that lie on a surface. */
  readonly tried: number;
  readonly places: number;
}

/** The input round a point, in rings that each cover half the area of the one outside it. */
interface Patch {
  readonly centre: Float64Array;
  readonly radius: number;
  /** From the outermost. The last is a disc. */
  readonly rings: readonly PlaneFit[];
}

const PATCHES = 5000;
const RINGS = 10;
const LEAST_PLANE_POINTS = 40;
/** A patch holds this many input points, or more where the sample cannot tell so small a radius. */
const PATCH_POINTS = 400;
/** Thicker than this share of their width, points are foliage, a wire, an edge or only noise. */
const FLATNESS = 0.25;
const MOST_THICKENING = 1.2;
/** A point this many thicknesses from a plane belongs to something else, such as a twig. */
const FARTHEST = 5;
/** A plane this many times thicker than is typical is two, such as the faces of a sign. */
const THICKEST = 5;
const LEAST_PLACES = 100;

/** Reads the source once. */
export async function measureRoughness(
  source: SampledCloud,
  kept: SampledCloud,
): Promise<Roughness> {
  const centres = pickAtRandom(kept.sample, PATCHES);
  const tried = centres.length / 3;
  if (source.count <= LEAST_PLANE_POINTS) return { before: NaN, after: NaN, tried, places: 0 };
  const tree = new KdTree(source.sample);
  const groups = [pointsNear(centres, tree), centres].map((each) =>
    patchesAround(each, tree, source.count)
  );
  const patches = groups.flat();
  for await (const batch of source.cloud.batches()) gather(positionsOf(batch), patches);
  const [input, output] = groups.map((group) =>
    group.flatMap((patch) => smallestPlane(patch) ?? [])
  );
  const places = output.length;
  if (Math.min(input.length, places) < LEAST_PLACES) {
    return { before: NaN, after: NaN, tried, places };
  }
  const typical = quantile(Float64Array.from(input, varianceOf).sort(), 0.5);
  const ratio = Math.sqrt(relativeScatter(output, typical) / relativeScatter(input, typical));
  const before = Math.sqrt(typical);
  return { before, after: ratio < Infinity ? before * ratio : 0, tried, places };
}

/** Of the points about the true surface, which is a little farther from them than their own plane. */
function varianceOf({ thickness, count }: PlaneFit): number {
  return thickness ** 2 * count / (count - 3);
}

/** The squared distances of the patches' centres from their planes, over the planes' variances. */
function relativeScatter(planes: readonly PlaneFit[], typical: number): number {
  let squares = 0, variances = 0;
  for (const plane of planes) {
    const variance = varianceOf(plane);
    if (variance > THICKEST ** 2 * typical) continue;
    // A place over twice as rough as is typical counts no more, or a few edges would decide.
    const weight = Math.min(1, 4 * typical / variance) || 0;
    variances += weight * variance;
    // The plane's own error is taken off.
    squares += weight * (plane.distance ** 2 - variance / plane.count);
  }
  return squares / variances;
}

/** For each centre a point of the tree that is near, but too far to share the centre's noise. */
function pointsNear(centres: Float64Array, tree: KdTree): Float64Array {
  const [slots, squared] = [
    new Int32Array(LEAST_PLANE_POINTS),
    new Float64Array(LEAST_PLANE_POINTS),
  ];
  const chosen = new Int32Array(centres.length / 3).map((_, centre) => {
    const [x, y, z] = centres.subarray(3 * centre);
    return slots[tree.nearest(x, y, z, slots, squared) - 1];
  });
  return selectPositions(tree.positions, chosen);
}

/** The tree holds a sample of the input's `count` points. */
function patchesAround(centres: Float64Array, tree: KdTree, count: number): Patch[] {
  const rank = Math.max(LEAST_PLANE_POINTS, Math.ceil(PATCH_POINTS * tree.count / count));
  const toRim = distanceToRank(tree, Math.min(rank, tree.count));
  return Array.from({ length: centres.length / 3 }, (_, patch) => ({
    centre: centres.subarray(3 * patch, 3 * patch + 3),
    radius: toRim(centres, 3 * patch),
    rings: Array.from({ length: RINGS }, () => new PlaneFit()),
  })).filter(({ radius }) => radius > 0);
}

function gather(positions: Float64Array, patches: readonly Patch[]): void {
  withScratch(() => {
    const tree = new KdTree(positions), near = tree.positions;
    for (const { centre, radius, rings } of patches) {
      const x = centre[0], y = centre[1], z = centre[2];
      tree.within(x, y, z, radius, (slot, squared) => {
        if (squared === 0) return;
        let ring = 0;
        for (let inner = radius * radius / 2; ring < RINGS - 1 && squared < inner; inner /= 2) {
          ring++;
        }
        rings[ring].add(near[3 * slot] - x, near[3 * slot + 1] - y, near[3 * slot + 2] - z);
      });
    }
  });
}

/**
 * The smallest disc is the least bent, and a larger one is needed where noise outgrows the spacing.
 * Noise is as thick in a disc twice as large. What grows with the disc is shape, such as an edge.
 */
function smallestPlane({ rings }: Patch): PlaneFit | undefined {
  const [plane, wider] = [new PlaneFit(), new PlaneFit()];
  wider.addAll(rings[RINGS - 1]);
  for (let ring = RINGS - 1; ring > 0; ring--) {
    plane.addAll(rings[ring]);
    wider.addAll(rings[ring - 1]);
    if (plane.count < LEAST_PLANE_POINTS) continue;
    plane.fit();
    if (!(plane.thickness < FLATNESS * plane.width)) continue;
    wider.fit();
    const isNoise = wider.thickness <= MOST_THICKENING * plane.thickness;
    return isNoise && plane.distance <= FARTHEST * plane.thickness ? plane : undefined;
  }
}
