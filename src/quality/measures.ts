/**
 * How evenly one cloud samples another. The fit of neighbour count to disc area is from
 * Comino-Trinidad, Chica and Andújar (arXiv:2311.17604).
 */
import { KdTree } from "../kernel/kd_tree.ts";
import { distanceToRank } from "./neighbors.ts";
import { filterPositions } from "./positions.ts";
import { chooseProbes } from "./probes.ts";
import { seededRandom, shuffledIndices } from "./random.ts";
import { fitLine, type Line, NumberList, quantile } from "./statistics.ts";

/** Lengths are in the clouds' units. A figure that there are too few points for is NaN. */
export interface Quality {
  /** The number of kept points. */
  readonly count: number;
  /** The smallest distance between two kept points. */
  readonly min: number;
  /** The 1st percentile of each kept point's distance to its nearest. */
  readonly p01: number;
  /** The 99.9th percentile of each source point's distance to the nearest kept point. */
  readonly gap: number;
  /** How well neighbour count fits a line against disc area. */
  readonly r2: number;
  readonly rmse: number;
  /** The radius of the largest of those discs: the median one that holds 30 neighbours. */
  readonly radius: number;
  /** Kept points per unit of area: that line's slope. */
  readonly density: number;
  /** The area that the kept points cover at that density. */
  readonly area: number;
}

/** The figures, and the values behind them in rising order. */
export interface Measurement {
  readonly quality: Quality;
  /** Distances from kept points to their nearest. */
  readonly spacings: Float64Array;
  /** For each of `DISC_SHARES`, the neighbour counts of the probes. */
  readonly neighborCounts: readonly Float64Array[];
  /** Neighbour count against disc share. */
  readonly line: Line;
}

/** Kept points: those to measure, and others round them that only serve as neighbours. */
export interface Part {
  readonly tree: KdTree;
  /** The positions of the owned points round which neighbours are counted. */
  readonly probes: Float64Array;
  /** Whether the place whose x, y and z start at `positions[at]` is one to measure. */
  owns(positions: Float64Array, at: number): boolean;
}

export const DISC_NEIGHBORS = 30;
/** The discs' areas as shares of the largest one's. */
export const DISC_SHARES: Float64Array = new Float64Array(10).map((_, disc) => (disc + 1) / 10);

const MOST_SPACINGS = 4_000_000;
const LEAST_GAP_PROBES = 2_000_000;
/** Ends the probing of a part early where a heap of coincident points would make it quadratic. */
const MOST_NEIGHBOR_VISITS = 2e9;

/** The closest pair over the holes' width. From 1 up, the points are a Poisson-disk set. */
export function diskRatio({ min, gap }: Pick<Quality, "min" | "gap">): number {
  return min / gap;
}

/** Gaps are measured at one source point in this many, starting with the first. */
export function gapStride(sourceCount: number): number {
  return Math.max(1, Math.floor(sourceCount / LEAST_GAP_PROBES));
}

/** Collects the figures. Give every part to `addSpacings`, then every part to `addDiscs`. */
export class QualityMeter {
  readonly gaps: NumberList = new NumberList();
  readonly #spacings = new NumberList();
  readonly #discRadii = new NumberList();
  readonly #neighborCounts = Array.from(DISC_SHARES, () => new NumberList());
  #closest = Infinity;

  /** The parts together own about `measuredCount` of the `count` kept points. */
  constructor(readonly count: number, readonly measuredCount: number = count) {}

  addSpacings(part: Part): void {
    const { tree, tree: { positions } } = part;
    const toNearest = distanceToRank(tree, 2);
    const stride = Math.ceil(this.measuredCount / MOST_SPACINGS);
    for (let slot = 0; slot < tree.count && this.count > 1; slot++) {
      if (!part.owns(positions, 3 * slot)) continue;
      const spacing = toNearest(positions, 3 * slot);
      if (spacing < this.#closest) this.#closest = spacing;
      if (slot % stride === 0) this.#spacings.push(spacing);
    }
    const toRim = distanceToRank(tree, DISC_NEIGHBORS + 1);
    for (const at of this.#probeStarts(part)) this.#discRadii.push(toRim(part.probes, at));
  }

  addDiscs(part: Part): void {
    const { tree, probes } = part;
    const radius = this.#radius();
    const limits = DISC_SHARES.map((share) => (radius * Math.sqrt(share)) ** 2);
    const inRing = new Uint32Array(limits.length);
    const countInRing = (_: number, squaredDistance: number): void => {
      let ring = limits.length - 1;
      while (ring > 0 && squaredDistance <= limits[ring - 1]) ring--;
      inRing[ring]++;
    };
    let visits = 0;
    for (const at of this.#probeStarts(part)) {
      if (visits > MOST_NEIGHBOR_VISITS) break;
      inRing.fill(0);
      tree.within(probes[at], probes[at + 1], probes[at + 2], radius, countInRing);
      let neighbors = -1;
      this.#neighborCounts.forEach((counts, ring) => counts.push(neighbors += inRing[ring]));
      visits += neighbors;
    }
  }

  finish(): Measurement {
    const spacings = this.#spacings.values().sort();
    const neighborCounts = this.#neighborCounts.map((counts) => counts.values().sort());
    const line = fitLine(DISC_SHARES, neighborCounts);
    const radius = this.#radius();
    const density = line.slope / (Math.PI * radius ** 2);
    const finite = (value: number): number => Number.isFinite(value) ? value : NaN;
    const quality = {
      count: this.count,
      min: finite(this.#closest),
      p01: finite(quantile(spacings, 0.01)),
      gap: finite(quantile(this.gaps.values().sort(), 0.999)),
      r2: line.r2,
      rmse: line.rmse,
      radius: finite(radius),
      density: finite(density),
      area: finite(this.count / density),
    };
    return { quality, spacings, neighborCounts, line };
  }

  #radius(): number {
    return quantile(this.#discRadii.values().sort(), 0.5);
  }

  /** Where each probe starts, in a random order, so that the first few are a fair sample. */
  #probeStarts({ probes }: Part): Uint32Array {
    const usable = this.count > DISC_NEIGHBORS ? probes.length / 3 : 0;
    return shuffledIndices(usable, seededRandom(1)).map((probe) => 3 * probe);
  }
}

/** Measures clouds that are in memory, as finite, interleaved x, y, z. */
export function measureQuality(source: Float64Array, kept: Float64Array): Quality {
  const probes = filterPositions(kept, chooseProbes(kept.length / 3));
  const whole: Part = { tree: new KdTree(kept), probes, owns: () => true };
  const meter = new QualityMeter(whole.tree.count);
  meter.addSpacings(whole);
  meter.addDiscs(whole);
  const toKept = distanceToRank(whole.tree, 1);
  const step = 3 * gapStride(source.length / 3);
  for (let at = 0; at < source.length; at += step) meter.gaps.push(toKept(source, at));
  return meter.finish().quality;
}
