// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/**
 * Spacing that varies. Each point has a *scale*, the multiple of the common lengths that holds for
 * it, and unlike points count as farther apart. A grid suits points of about one scale, so points
 * are sorted into *levels* of half an octave. Without scales there is one level, and one grid.
 */
import {
  Doubles,
  Floats,
  Ints,
  orderByKey,
  squaredDistance,
  uncleared,
  zeros,
} from "../shared/arrays";
import { Grid } from "../shared/grid";

/** How alike two points are by the normal and colour terms, from 0 to 1. */
export declare function similarity(point: i32, other: i32): f32;

/** Unlike points may be this share of their spacing apart. `src/kernel/spacings.ts` has it too. */
const LEAST_LIKENESS = 0.25;
/** The first level is that of a scale of a half. */
const LEVELS = 256, FIRST_EXPONENT = 1021;

/** The least scale of a level. */
export function narrowestOf(level: i32): f64 {
  return sqrt(reinterpret<f64>(u64(FIRST_EXPONENT + level) << 52));
}

export class Spacings {
  /** Scales are a half or more. `stretches` tells whether similarities count. */
  constructor(public positions: Doubles, public scales: Doubles | null, public stretches: bool) {}

  scaleOf(point: i32): f64 {
    const scales = this.scales;
    return scales ? scales[point] : 1;
  }

  levelOf(point: i32): i32 {
    const scale = this.scaleOf(point);
    return min(LEVELS - 1, i32(reinterpret<u64>(scale * scale) >> 52) - FIRST_EXPONENT);
  }

  /** The squared factor by which two points count as nearer than they are: 1 at most. */
  likeness(point: i32, other: i32): f64 {
    if (!this.stretches) return 1;
    const alike = max(LEAST_LIKENESS, f64(similarity(point, other)));
    return alike * alike;
  }

  /** The squared distance in the smaller of two points' scales. It is the same both ways. */
  between(point: i32, other: i32): f64 {
    return this.inScale(point, other, min(this.scaleOf(point), this.scaleOf(other)));
  }

  /** The squared distance in the first point's scale, which is never more than `between`. */
  from(point: i32, other: i32): f64 {
    return this.inScale(point, other, this.scaleOf(point));
  }

  private inScale(point: i32, other: i32, scale: f64): f64 {
    const squared = squaredDistance(this.positions, point, other);
    if (!this.scales && !this.stretches) return squared;
    return squared / (scale * scale * this.likeness(point, other));
  }
}

/** A grid for each level, of the points of that level. Its `members` are points. */
export class LevelGrids {
  /** Of the levels that have points, from the narrowest. */
  count: i32 = 0;
  private grids: StaticArray<usize> = uncleared<usize>(LEVELS);
  private sizes: Ints = uncleared<i32>(LEVELS);
  private places: Ints = uncleared<i32>(LEVELS);

  /** The `points` are all those from 0 to `count`. A level's reach is that for its widest scale. */
  constructor(private spacings: Spacings, points: Ints, count: i32, public reach: f64) {
    if (!spacings.scales) this.add(0, new Grid(spacings.positions, points, count, reach), count);
    else this.addLevels(count, reach);
  }

  gridAt(place: i32): Grid {
    return changetype<Grid>(this.grids[place]);
  }

  sizeAt(place: i32): i32 {
    return this.sizes[place];
  }

  placeOf(point: i32): i32 {
    return this.count == 1 ? 0 : this.places[this.spacings.levelOf(point)];
  }

  /** Lowers `nearest`, by slot, to the stretched squared distance from a point, in reaches. */
  approach(grid: Grid, point: i32, share: f32, nearest: Floats): void {
    const spacings = this.spacings;
    if (!spacings.stretches) return grid.approach(point, share, nearest);
    for (let at = grid.search(point, share) - 1; at >= 0; at--) {
      const slot = grid.found[at], squared = grid.squared[at];
      if (squared >= nearest[slot]) continue;
      const stretched = squared / f32(spacings.likeness(point, grid.members[slot]));
      nearest[slot] = min(nearest[slot], stretched);
    }
  }

  private addLevels(count: i32, reach: f64): void {
    const spacings = this.spacings, levels = uncleared<i32>(count), ends = zeros<i32>(LEVELS);
    for (let point = 0; point < count; point++) levels[point] = spacings.levelOf(point);
    const order = orderByKey(levels, count, ends, LEVELS);
    for (let level = 0, start = 0; level < LEVELS; start = ends[level++]) {
      const points = changetype<Ints>(changetype<usize>(order) + 4 * start);
      const size = ends[level] - start;
      if (size == 0) continue;
      let widest: f64 = 0;
      for (let index = 0; index < size; index++) {
        widest = max(widest, spacings.scaleOf(points[index]));
      }
      const grid = new Grid(spacings.positions, points, size, reach * widest);
      for (let slot = 0; slot < size; slot++) grid.members[slot] = points[grid.members[slot]];
      this.add(level, grid, size);
    }
  }

  private add(level: i32, grid: Grid, size: i32): void {
    this.places[level] = this.count;
    this.sizes[this.count] = size;
    this.grids[this.count++] = changetype<usize>(grid);
  }
}

/** Finds some points near any point, within a reach in that one's own scale. */
export class Search {
  /** It holds what the last search found. Its `members` are places among the points. */
  grid: Grid;
  private grids: StaticArray<usize> = zeros<usize>(LEVELS);

  /** Memory that is freed must not have been marked after this was made. */
  constructor(
    private spacings: Spacings,
    private points: Ints,
    private count: i32,
    public reach: f64,
  ) {
    this.grid = new Grid(spacings.positions, points, spacings.scales ? 0 : count, reach);
  }

  /** Counts those within `share` of the reach. Their squared distances are in the point's reaches. */
  around(point: i32, share: f32 = 1): i32 {
    const spacings = this.spacings;
    if (!spacings.scales) return this.grid.search(point, share);
    const level = spacings.levelOf(point);
    if (!this.grids[level]) {
      const widest = narrowestOf(level + 1);
      const made = new Grid(spacings.positions, this.points, this.count, this.reach * widest);
      this.grids[level] = changetype<usize>(made);
    }
    const grid = this.grid = changetype<Grid>(this.grids[level]);
    const own = f32(min(1, this.reach * spacings.scaleOf(point) / grid.reach));
    const count = grid.search(point, own * share), perOwn = f32(1) / (own * own);
    for (let at = 0; at < count; at++) grid.squared[at] *= perOwn;
    return count;
  }
}
