/**
 * How far points scatter about the surface, before and after thinning. Round some kept points a
 * plane is fitted to the input, and both the input and the kept point are measured against it. So
 * the two figures speak of the same places and the same surface, whatever the kept spacing.
 */
import { KdTree } from "../kernel/kd_tree.ts";
import { withScratch } from "../kernel/scratch.ts";
import { distanceToRank } from "./neighbors.ts";
import { PlaneFit } from "./plane_fit.ts";
import { positionsOf } from "./positions.ts";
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

/** The input round a kept point, in rings that each cover half the area of the one outside it. */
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
/** A kept point this many thicknesses from a plane belongs to something else, such as a twig. */
const FARTHEST = 5;
/** A plane this many times thicker than is typical is two, such as the faces of a sign. */
const THICKEST = 5;
const LEAST_PLACES = 30;

/** Reads the source once. */
export async function measureRoughness(
  source: SampledCloud,
  kept: SampledCloud,
): Promise<Roughness> {
  const centres = pickAtRandom(kept.sample, PATCHES);
  const patches = patchesAround(centres, source);
  for await (const batch of source.cloud.batches()) gather(positionsOf(batch), patches);
  const planes = patches.flatMap((patch) => smallestPlane(patch) ?? []);
  const counts = { tried: centres.length / 3, places: planes.length };
  if (planes.length < LEAST_PLACES) return { before: NaN, after: NaN, ...counts };

  // A fitted plane lies nearer its points than the true surface does, and is itself a little off.
  const variances = planes.map(({ thickness, count }) => thickness ** 2 * count / (count - 3));
  const typical = quantile(Float64Array.from(variances).sort(), 0.5);
  let input = 0, output = 0;
  planes.forEach(({ distance, count }, place) => {
    if (variances[place] > THICKEST ** 2 * typical) return;
    // A place over twice as rough as is typical counts no more, or a few edges would decide.
    const weight = Math.min(1, 4 * typical / variances[place]) || 0;
    input += weight * variances[place];
    output += weight * (distance ** 2 - variances[place] / count);
  });
  const before = Math.sqrt(typical);
  return { before, after: before * (Math.sqrt(output / input) || 0), ...counts };
}

function patchesAround(centres: Float64Array, { sample, count }: SampledCloud): Patch[] {
  if (count <= LEAST_PLANE_POINTS) return [];
  const tree = new KdTree(sample);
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
