/** Measures clouds of any size in bounded memory. The source is only ever streamed. */
import type { RunContext } from "../cloud/context.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import { KdTree } from "../kernel/kd_tree.ts";
import { type Deviation, DeviationMeter, type Gauge, surfaceGauge } from "./deviation.ts";
import { gapStride, type Measurement, type Part, QualityMeter } from "./measures.ts";
import { type DistanceQuery, distanceToRank } from "./neighbors.ts";
import { positionsOf } from "./positions.ts";
import { chooseProbes } from "./probes.ts";
import { planRegions, type Region } from "./regions.ts";
import { HEIGHT, type SampledCloud } from "./sample.ts";
import { NumberList } from "./statistics.ts";
import { SubsetCheck } from "./subset.ts";
import { terrainGauge, WideCorners } from "./terrain.ts";

export interface CloudMeasurement extends Measurement {
  /** Whether each measured point is a source point, used no more often than the source has it. */
  readonly subset: boolean;
  /** The number of kept points in the regions that were measured. */
  readonly measured: number;
  /** From the kept surface, or in plan from the triangulation. */
  readonly deviation: Deviation;
}

export interface MeasureLimits {
  /** The most kept points to hold at once. */
  readonly room: number;
  /** Each region takes a reading of the source. Regions are left out rather than read more. */
  readonly pointsRead: number;
}

const LIMITS: MeasureLimits = { room: 3e6, pointsRead: 4e8 };

interface LoadedRegion extends Part, Region {
  readonly ownedCount: number;
  /** As the tree's, but in plan with heights for Z. They last until the next region is loaded. */
  readonly positions: Float64Array;
}

/** Reports its progress from 0.1 to 0.9, which leaves room for sampling and for drawing. */
export async function measureClouds(
  source: SampledCloud,
  kept: SampledCloud,
  context: RunContext,
  { room, pointsRead }: MeasureLimits = LIMITS,
): Promise<CloudMeasurement> {
  const planned = planRegions(kept, room);
  const affordable = Math.floor(pointsRead / Math.max(source.count, kept.count));
  const regions = planned.slice(0, Math.max(1, affordable));
  const share = regions.length / planned.length;
  const meter = new QualityMeter(kept.count, share * kept.count);
  const isProbe = chooseProbes(kept.count, share);
  const buffer = new Float64Array(3 * Math.min(room, kept.count));
  const load = (region: Region): Promise<LoadedRegion> => loadRegion(kept, region, isProbe, buffer);
  const only = regions.length === 1 ? await load(regions[0]) : undefined;
  let steps = 0;
  const progressAt = (step: number): number => 0.1 + 0.4 * step / regions.length;
  const forEachPart = async (action: (part: LoadedRegion) => unknown): Promise<void> => {
    for (const region of regions) {
      context.progress("measuring", progressAt(steps++));
      await stayResponsive(context.signal);
      await action(only ?? await load(region));
    }
  };
  let measured = 0;
  const wide = kept.isPlan && !only && share === 1 ? new WideCorners(room / 2) : undefined;
  await forEachPart(async (part) => {
    meter.addSpacings(part);
    await wide?.add(part);
    measured += part.ownedCount;
  });
  let subset = true;
  const toSample = distanceToRank(new KdTree(kept.sample), 1);
  const deviations = new DeviationMeter(share * source.count);
  await forEachPart(async (part) => {
    meter.addDiscs(part);
    const gauge = kept.isPlan
      ? await (wide?.gaugeFor(part) ?? terrainGauge(part.positions))
      : surfaceGauge(part.tree);
    const done = steps - 1;
    const onProgress = (read: number): void =>
      context.progress("measuring", progressAt(done + read));
    const meters = { onProgress, gauge, toSample, deviations, gaps: meter.gaps };
    if (!await compareWithSource(source, part, meters)) subset = false;
  });
  context.progress("measuring", 0.9);
  return { ...meter.finish(), subset, measured, deviation: deviations.finish() };
}

/** Points beyond the buffer's room, which only a heap of them in one cell can bring, are left out. */
async function loadRegion(
  { cloud, isPlan }: SampledCloud,
  region: Region,
  isProbe: (ordinal: number) => boolean,
  buffer: Float64Array,
): Promise<LoadedRegion> {
  let end = 0;
  let ownedCount = 0;
  let ordinal = 0;
  const [probes, keptHeights] = [new NumberList(), new NumberList()];
  for await (const batch of cloud.batches()) {
    const positions = positionsOf(batch), heights = isPlan && batch.column(HEIGHT);
    for (let at = 0; at < positions.length && end < buffer.length; at += 3, ordinal++) {
      if (!region.reaches(positions, at)) continue;
      for (let axis = 0; axis < 3; axis++) buffer[end++] = positions[at + axis];
      if (heights) keptHeights.push(heights[at / 3]);
      if (!region.owns(positions, at)) continue;
      ownedCount++;
      if (isProbe(ordinal)) probes.pushPoint(positions, at);
    }
  }
  const positions = buffer.subarray(0, end), tree = new KdTree(positions);
  keptHeights.values().forEach((height, point) => positions[3 * point + 2] = height);
  return { ...region, tree, positions, probes: probes.values(), ownedCount };
}

interface SourceMeters {
  readonly gauge: Gauge;
  readonly deviations: DeviationMeter;
  /** To the nearest of the kept points' sample. */
  readonly toSample: DistanceQuery;
  readonly gaps: NumberList;
  /** Takes the share of the source that has been read. */
  onProgress(share: number): void;
}

/** Adds the region's deviations and gaps, and returns whether its kept points are a subset. */
async function compareWithSource(
  source: SampledCloud,
  part: LoadedRegion,
  { gauge, deviations, toSample, gaps, onProgress }: SourceMeters,
): Promise<boolean> {
  const check = new SubsetCheck(part.tree.positions, source.sample);
  for (let at = 0; at < check.kept.length; at += 3) {
    if (part.owns(check.kept, at)) check.require(at);
  }
  const toPart = distanceToRank(part.tree, 1);
  const stride = gapStride(source.count);
  let ordinal = 0;
  for await (const batch of source.cloud.batches()) {
    onProgress(ordinal / source.count || 0);
    const positions = positionsOf(batch), heights = source.isPlan && batch.column(HEIGHT);
    for (let at = 0; at < positions.length; at += 3, ordinal++) {
      if (!part.reaches(positions, at)) continue;
      check.offer(positions, at);
      if (!part.owns(positions, at)) continue;
      const height = heights ? heights[at / 3] : NaN;
      deviations.add(positions, at, gauge(positions, at, part.clearance(positions, at), height));
      if (ordinal % stride !== 0) continue;
      const gap = toPart(positions, at);
      // Past the rim the nearest point may be in another region, for which the sample stands in.
      gaps.push(gap <= part.rim ? gap : Math.min(gap, toSample(positions, at)));
    }
  }
  return check.satisfied;
}
