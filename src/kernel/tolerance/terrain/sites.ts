/** A triangulation has one height at each X and Y, so the points that share them become one *site*. */
import { type Box, boxOf, longestEdge } from "../../box.ts";
import { scratch, unclearedScratch } from "../../scratch.ts";
import { KEPT, type Patch, PINNED, REMOVED } from "../patch.ts";

/** Sites are numbered as their points come, so the block's own are first. */
export interface Sites {
  readonly count: number;
  readonly ownCount: number;
  /** Interleaved x, y, z of each site's leader, then of the frame's three corners. */
  readonly positions: Float64Array;
  /** The lowest and the highest height of each site that the tolerance can cover. */
  readonly ranges: Float64Array;
  /** A neighbour's kept points are pinned. */
  readonly states: Uint8Array;
  /** By site: the point that is kept if the site is, the one nearest the middle of its heights. */
  readonly leaders: Int32Array;
  /** By point. */
  readonly siteOf: Int32Array;
  readonly box: Box;
}

/** In the patch's widths. A triangle whose circle reaches as far counts as outside the hull. */
const FRAME_DISTANCE = 2 ** 16;

export function sitesOf(patch: Patch, tolerance: number): Sites {
  const { siteOf, leaders } = groupByPlace(patch.positions);
  const count = leaders.length, box = boxOf(patch.positions);
  const sites = {
    count,
    ownCount: countSites(siteOf, patch.ownCount),
    positions: unclearedScratch(Float64Array, 3 * count + 9),
    ranges: unclearedScratch(Float64Array, 2 * count),
    states: scratch(Uint8Array, count),
    leaders,
    siteOf,
    box,
  };
  copyLeaders(patch.positions, sites);
  if (count < siteOf.length) mergeStacks(patch.positions, sites, tolerance);
  copyStates(patch, sites);
  const [x, y, z] = box, far = FRAME_DISTANCE * (longestEdge(box) || 1);
  sites.positions.set([x - far, y - far, z, x + 2 * far, y - far, z, x, y + 2 * far, z], 3 * count);
  return sites;
}

function groupByPlace(positions: Float64Array): Pick<Sites, "siteOf" | "leaders"> {
  const points = positions.length / 3, shift = Math.clz32(points + 1) - 1;
  const words = new Int32Array(positions.buffer, positions.byteOffset, 6 * points);
  const table = unclearedScratch(Int32Array, 2 ** (32 - shift)).fill(-1);
  const siteOf = unclearedScratch(Int32Array, points);
  const leaders = unclearedScratch(Int32Array, points);
  let count = 0;
  for (let point = 0; point < points; point++) {
    const x = positions[3 * point], y = positions[3 * point + 1];
    // Shifting drops the sign, which a zero may have.
    let hash = Math.imul(words[6 * point] ^ (words[6 * point + 1] << 1), 0x9e3779b1);
    hash = Math.imul(hash ^ (hash >>> 15) ^ (words[6 * point + 3] << 1), 0x85ebca6b);
    let slot = Math.imul(hash ^ (hash >>> 13) ^ words[6 * point + 2], 0xc2b2ae35) >>> shift;
    let other = table[slot];
    while (other >= 0 && (positions[3 * other] !== x || positions[3 * other + 1] !== y)) {
      other = table[slot = (slot + 1) & (table.length - 1)];
    }
    siteOf[point] = other >= 0 ? siteOf[other] : count;
    if (other < 0) leaders[count++] = table[slot] = point;
  }
  return { siteOf, leaders: leaders.subarray(0, count) };
}

function countSites(siteOf: Int32Array, pointCount: number): number {
  let count = 0;
  for (let point = 0; point < pointCount; point++) if (siteOf[point] === count) count++;
  return count;
}

function copyLeaders(points: Float64Array, { count, leaders, positions, ranges }: Sites): void {
  for (let site = 0; site < count; site++) {
    const at = 3 * leaders[site];
    positions[3 * site] = points[at];
    positions[3 * site + 1] = points[at + 1];
    positions[3 * site + 2] = ranges[2 * site] = ranges[2 * site + 1] = points[at + 2];
  }
}

function mergeStacks(points: Float64Array, sites: Sites, tolerance: number): void {
  const { siteOf, leaders, positions, ranges } = sites;
  const stacked: number[] = [];
  for (let point = 0; point < siteOf.length; point++) {
    if (leaders[siteOf[point]] !== point) stacked.push(point);
  }
  const firsts = stacked.map((point) => leaders[siteOf[point]]);
  const cover = (point: number): void => {
    const at = 2 * siteOf[point], z = points[3 * point + 2];
    ranges[at] = Math.min(ranges[at], z);
    ranges[at + 1] = Math.max(ranges[at + 1], z);
  };
  stacked.forEach(cover);
  for (const point of stacked) {
    const site = siteOf[point], z = points[3 * point + 2], leading = positions[3 * site + 2];
    const low = ranges[2 * site], high = ranges[2 * site + 1];
    const gain = Math.max(leading - low, high - leading) - Math.max(z - low, high - z);
    if (gain < 0 || gain === 0 && z >= leading) continue;
    leaders[site] = point;
    positions[3 * site + 2] = z;
  }
  for (const point of stacked) {
    const site = siteOf[point];
    ranges[2 * site] = ranges[2 * site + 1] = positions[3 * site + 2];
  }
  for (const point of stacked.concat(firsts)) {
    if (Math.abs(points[3 * point + 2] - positions[3 * siteOf[point] + 2]) <= tolerance) {
      cover(point);
    }
  }
}

function copyStates({ states, ownCount }: Patch, sites: Sites): void {
  for (let point = 0; point < states.length; point++) {
    if (states[point] === REMOVED) continue;
    const site = sites.siteOf[point], isFree = point < ownCount && states[point] === KEPT;
    sites.states[site] = Math.max(sites.states[site], isFree ? KEPT : PINNED);
  }
}
