// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** The seed: darts thrown along a sweep, which packs them far tighter than a random order does. */
import {
  Floats,
  hashOfPosition,
  Ints,
  orderByKey,
  ROUNDER,
  uncleared,
  zeros,
} from "../shared/arrays";
import { Grid } from "../shared/grid";
import { FREE, Sample } from "./sample";
import { OFFSET_STEPS } from "./surface/gauges";

/** Oblique, so that no wall, floor or scan line meets the front all at once. */
const SWEEP_X = 0.8171, SWEEP_Y = 0.5011, SWEEP_Z = 0.2851;
const STEPS_PER_RADIUS = 16;
/** A longer sweep starts again, which costs a little packing at one line. */
const STEPS = 1 << 13;
const SHUFFLED_STEPS = 4 * STEPS_PER_RADIUS;
/** The points within this offset, about half of them, have a sweep of their own before the rest. */
const NEAR_OFFSET = i32(0.7 * OFFSET_STEPS);

/**
 * Chooses candidates until each is within `radius` of a chosen one. Those chosen already go first,
 * unless they are too close themselves. `grid` holds all candidates.
 */
export function throwDarts(sample: Sample, grid: Grid, radius: f64, isShuffled: bool): void {
  const count = sample.candidateCount, members = grid.members;
  const share = f32(radius / grid.reach);
  const nearest = farFromAll(count);
  const slots = uncleared<i32>(count);
  for (let slot = 0; slot < count; slot++) slots[members[slot]] = slot;

  const given = sample.size;
  for (let member = 0; member < given; member++) {
    const point = sample.points[member];
    const isTooClose = member >= sample.fixedCount && nearest[slots[point]] < 0.8 * share * share;
    if (isTooClose) sample.states[point] = FREE;
    else grid.approach(point, share, nearest);
  }
  sample.dropFreed();

  const order = sweepOrder(sample, grid, radius, isShuffled);
  let waiting = count;
  for (let least = heaviestIn(sample); least >= 0; least = nextLighter(sample, least)) {
    waiting = sweep(sample, grid, order, waiting, share, nearest, 0.7 * least, NEAR_OFFSET);
    waiting = sweep(sample, grid, order, waiting, share, nearest, 0.7 * least, i32.MAX_VALUE);
  }
}

/**
 * Throws the first `count` slots of `order`, as far as they are heavy enough and near enough to the
 * surface. Leaves those that must wait at its start, and returns their number.
 */
function sweep(
  sample: Sample,
  grid: Grid,
  order: Ints,
  count: i32,
  share: f32,
  nearest: Floats,
  leastWeight: f64,
  mostOffset: i32,
): i32 {
  let waiting = 0;
  for (let turn = 0; turn < count; turn++) {
    const slot = order[turn];
    if (nearest[slot] < share * share) continue;
    const point = grid.members[slot];
    if (sample.weightOf(point) < leastWeight || i32(sample.offsetOf(point)) > mostOffset) {
      order[waiting++] = slot;
      continue;
    }
    sample.choose(point);
    grid.approach(point, share, nearest);
  }
  return waiting;
}

/** For `Grid.approach`. */
export function farFromAll(count: i32): Floats {
  const nearest = uncleared<f32>(count);
  memory.fill(changetype<usize>(nearest), 0x70, 4 * count + 16);
  return nearest;
}

function sweepOrder(sample: Sample, grid: Grid, radius: f64, isShuffled: bool): Ints {
  const members = grid.members, origin = grid.origin;
  const count = sample.candidateCount, positions = sample.positions;
  const steps = uncleared<i32>(count);
  const perUnit = STEPS_PER_RADIUS / radius;
  for (let slot = 0; slot < count; slot++) {
    const at = 3 * members[slot];
    const along = SWEEP_X * (positions[at] - origin[0]) +
      SWEEP_Y * (positions[at + 1] - origin[1]) + SWEEP_Z * (positions[at + 2] - origin[2]);
    let step = reinterpret<i64>(along * perUnit + ROUNDER) as i32;
    if (isShuffled) step += hashOfPosition(positions, members[slot]) & (SHUFFLED_STEPS - 1);
    steps[slot] = (step + STEPS / 2) & (STEPS - 1);
  }
  return orderByKey(steps, count, zeros<i32>(STEPS), STEPS);
}

function heaviestIn(sample: Sample): f32 {
  return sample.weights ? nextLighter(sample, Infinity) : 1;
}

/** The highest weight that a sweep for `weight` left out, or -1. Heavier points are thrown first. */
function nextLighter(sample: Sample, weight: f32): f32 {
  const weights = sample.weights;
  let next: f32 = -1;
  for (let point = 0; weights && point < sample.candidateCount; point++) {
    if (weights[point] < 0.7 * weight) next = max(next, weights[point]);
  }
  return next;
}
