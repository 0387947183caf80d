// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** Evens the density out on a scale too wide for the repulsion, by a pull away from crowded places. */
import { Floats, uncleared, zeros } from "../shared/arrays";
import { Sample } from "./sample";
import { Search } from "./spacings";

/** Density is a count in a disc this many spacings wide, weighted from 1 down to 0 at its edge. */
const DISC_SPACINGS = 2.9;
/** About the excess along a fold. More does not count, or volumes would be emptied. */
const MOST_EXCESS: f32 = 1.5;
/** Nor does more of a deficit, or points would pile up along a surface's open edges. */
const MOST_DEFICIT: f32 = 2.5;
const PRICE = 3.5;
/** All points answer at once, so slopes follow only in part, or they would swing. */
const GAIN: f32 = 0.11;

/**
 * Moves `slopes`, an x, y and z for each member, toward the rise of its energy for each spacing of
 * travel. Only the first `ownCount` candidates have all their neighbours, so only they are judged.
 */
export function followCrowding(sample: Sample, ownCount: i32, spacing: f64, slopes: Floats): void {
  const positions = sample.positions, points = sample.points;
  const search = new Search(sample.spacings, points, sample.size, DISC_SPACINGS * spacing);
  const excesses = excessesOf(sample, ownCount, search);
  for (let member = sample.fixedCount; member < sample.size; member++) {
    const at = 3 * points[member];
    let x: f64 = 0, y: f64 = 0, z: f64 = 0;
    for (let index = search.around(points[member]) - 1; index >= 0; index--) {
      const grid = search.grid;
      const other = grid.members[grid.found[index]], from = 3 * points[other];
      x += excesses[other] * (positions[from] - positions[at]);
      y += excesses[other] * (positions[from + 1] - positions[at + 1]);
      z += excesses[other] * (positions[from + 2] - positions[at + 2]);
    }
    const price = PRICE / (spacing * sample.spacings.scaleOf(points[member]));
    slopes[3 * member] += GAIN * (f32(price * x) - slopes[3 * member]);
    slopes[3 * member + 1] += GAIN * (f32(price * y) - slopes[3 * member + 1]);
    slopes[3 * member + 2] += GAIN * (f32(price * z) - slopes[3 * member + 2]);
  }
}

function excessesOf(sample: Sample, ownCount: i32, search: Search): Floats {
  const densities = zeros<f32>(sample.size), judged = uncleared<f32>(sample.size);
  let count = 0;
  for (let member = sample.fixedCount; member < sample.size; member++) {
    if (sample.points[member] >= ownCount) continue;
    let density: f32 = 0;
    for (let at = search.around(sample.points[member]) - 1; at >= 0; at--) {
      density += 1 - search.grid.squared[at];
    }
    densities[member] = judged[count++] = density;
  }
  const usual = medianOf(judged, count);
  for (let member = sample.fixedCount; member < sample.size; member++) {
    if (densities[member] > 0) {
      densities[member] = max(-MOST_DEFICIT, min(MOST_EXCESS, densities[member] - usual));
    }
  }
  return densities;
}

function medianOf(values: Floats, count: i32): f32 {
  let low: f32 = 0, high: f32 = 128;
  while (high - low > 0.02) {
    const middle = (low + high) / 2;
    let below = 0;
    for (let at = 0; at < count; at++) below += i32(values[at] < middle);
    if (2 * below < count) low = middle;
    else high = middle;
  }
  return low;
}
