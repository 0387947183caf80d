// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** The seed: darts thrown along a sweep, which packs them far tighter than a random order does. */
import {
  Doubles,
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
import { LevelGrids } from "./spacings";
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
 * Chooses candidates until each is within `radius`, in its own scale, of a chosen one. Those chosen
 * already go first, unless they are too close themselves. `levels` hold all candidates.
 */
export function throwDarts(
  sample: Sample,
  levels: LevelGrids,
  radius: f64,
  isShuffled: bool,
): void {
  const slots = uncleared<i32>(sample.candidateCount);
  for (let place = 0; place < levels.count; place++) {
    const board = new Board(sample, levels, place, radius);
    board.takeChosen(slots);
    board.throwAll(isShuffled);
  }
}

/** The candidates of one level, and how near each lies to a chosen point. */
class Board {
  private grid: Grid;
  private count: i32;
  private nearest: Floats;
  /** The radius for a scale of 1, and that for the widest, in reaches of the grid. */
  private unit: f64;
  private share: f32;

  constructor(
    private sample: Sample,
    private levels: LevelGrids,
    private place: i32,
    private radius: f64,
  ) {
    const grid = levels.gridAt(place), count = levels.sizeAt(place);
    this.grid = grid;
    this.count = count;
    this.nearest = farFromAll(count);
    this.unit = radius / grid.reach;
    this.share = f32(radius / levels.reach);
  }

  takeChosen(slots: Ints): void {
    const sample = this.sample;
    for (let slot = 0; slot < this.count; slot++) slots[this.grid.members[slot]] = slot;
    for (let member = 0; member < sample.size; member++) {
      const point = sample.points[member];
      const isTooClose = member >= sample.fixedCount && this.levels.placeOf(point) == this.place &&
        this.nearest[slots[point]] < 0.8 * this.squaredRadiusOf(point);
      if (isTooClose) sample.states[point] = FREE;
      else this.levels.approach(this.grid, point, this.share, this.nearest);
    }
    sample.dropFreed();
  }

  throwAll(isShuffled: bool): void {
    const sample = this.sample, widest = this.radius * this.grid.reach / this.levels.reach;
    const order = sweepOrder(sample.positions, this.grid, this.count, widest, isShuffled);
    let waiting = this.count;
    for (
      let least = this.heaviestOf(order, waiting);
      waiting > 0;
      least = this.heaviestOf(order, waiting)
    ) {
      waiting = this.sweep(order, waiting, 0.7 * least, NEAR_OFFSET);
      waiting = this.sweep(order, waiting, 0.7 * least, i32.MAX_VALUE);
    }
  }

  /**
   * Throws the first `count` slots of `order`, as far as they are heavy enough and near enough to
   * the surface. Leaves those that must wait at its start, and returns their number.
   */
  private sweep(order: Ints, count: i32, leastWeight: f64, mostOffset: i32): i32 {
    const sample = this.sample, grid = this.grid, nearest = this.nearest;
    let waiting = 0;
    for (let turn = 0; turn < count; turn++) {
      const slot = order[turn], point = grid.members[slot];
      if (nearest[slot] < this.squaredRadiusOf(point)) continue;
      if (sample.weightOf(point) < leastWeight || i32(sample.offsetOf(point)) > mostOffset) {
        order[waiting++] = slot;
        continue;
      }
      sample.choose(point);
      this.levels.approach(grid, point, this.share, nearest);
    }
    return waiting;
  }

  private squaredRadiusOf(point: i32): f32 {
    const own = f32(this.unit * this.sample.spacings.scaleOf(point));
    return own * own;
  }

  /** Heavier points are thrown first. */
  private heaviestOf(order: Ints, count: i32): f32 {
    let heaviest: f32 = 0;
    for (let turn = 0; this.sample.weights && turn < count; turn++) {
      heaviest = max(heaviest, this.sample.weightOf(this.grid.members[order[turn]]));
    }
    return heaviest;
  }
}

/** For `Grid.approach`. */
export function farFromAll(count: i32): Floats {
  const nearest = uncleared<f32>(count);
  memory.fill(changetype<usize>(nearest), 0x70, 4 * count + 16);
  return nearest;
}

function sweepOrder(
  positions: Doubles,
  grid: Grid,
  count: i32,
  radius: f64,
  isShuffled: bool,
): Ints {
  const members = grid.members, origin = grid.origin;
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
