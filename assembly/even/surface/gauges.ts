// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** Finds, for each cell of one grid, the plane against which its points' offsets are measured. */
import { Bytes, Floats, storeVector, uncleared, vectorAt, zeros } from "../../shared/arrays";
import { Cells } from "./cells";
import { Plane } from "./plane";
import { dot, scaled } from "./vectors";
import { Window } from "./window";

/** Offsets are whole numbers, with this many steps to the standard deviation of the noise. */
export const OFFSET_STEPS: f32 = 32, MOST_OFFSET: f32 = 127;

/** Noise below this many radii hardly counts, so that a clean surface loses no evenness. */
const SLIGHT_NOISE: f32 = 0.01;
/**
 * To be choosy among few points costs evenness. So offsets count in part, unless a window three radii
 * wide holds this many points, or the noise is this many radii.
 */
const AMPLE_POINTS: f32 = 120, HEAVY_NOISE: f32 = 0.18;
/** Offsets that count for less than this share change few choices. */
const LEAST_STRENGTH: f32 = 0.35;
/** A window of this many points is looked at more closely, unless its noise is below so many radii. */
const DIVISIBLE_POINTS: f32 = 250, SMOOTH_NOISE: f32 = 0.05;
/** So few points, in a window or a cell, show no surface. */
const SCANT_POINTS: f32 = 15, SCANT_CELL_POINTS: f32 = 8;

/** What is known of a cell, as bits. */
const JUDGED: u8 = 1, ON_SURFACE: u8 = 2, STRONG: u8 = 4, DIVISIBLE: u8 = 8;

export class Gauges {
  private verdicts: Bytes;
  /** By cell: the normal and the level, both times the steps of offset in a cell's edge. */
  private planes: Floats;
  private plane: Plane;

  /** A cell's `edge` is in radii. */
  constructor(private cells: Cells, private edge: f32) {
    this.verdicts = zeros<u8>(cells.count + 1);
    this.planes = uncleared<f32>(4 * (cells.count + 1));
    this.plane = new Plane(new Window(cells));
  }

  /** Must come before the other methods are asked about a cell. */
  judge(cell: i32): void {
    if (this.verdicts[cell]) return;
    const plane = this.plane, window = plane.window, isSurface = plane.fit(cell);
    const noise = sqrt(plane.variance) * this.edge, isSmooth = isSurface && noise < SMOOTH_NOISE;
    const isDivisible = window.pointCount >= DIVISIBLE_POINTS && !isSmooth;
    const verdict = JUDGED | (isSurface ? ON_SURFACE : 0) | (isDivisible ? DIVISIBLE : 0);
    this.verdicts[cell] = verdict;
    // In halved cells, a volume is more likely the two faces of something thin.
    const isFoliage = plane.isVolume && this.edge == 1;
    if (isSurface) this.spreadPlane(cell, noise);
    else if (isFoliage || window.pointCount <= SCANT_POINTS) this.dismissAround(cell);
  }

  isOnSurface(cell: i32): bool {
    return (this.verdicts[cell] & ON_SURFACE) != 0;
  }

  /** Whether smaller cells might find a surface here, or a truer one. */
  isDivisible(cell: i32): bool {
    return (this.verdicts[cell] & DIVISIBLE) != 0;
  }

  /** Whether a preference would make much of a difference in the cell, or may in smaller ones. */
  isPromising(cell: i32): bool {
    return (this.verdicts[cell] & (STRONG | DIVISIBLE)) != 0;
  }

  offsetOf(point: i32, cell: i32): u8 {
    const cells = this.cells, step = inline.always(cells.stepTo(point, cell));
    const offset = abs(dot(step, vectorAt(this.planes, 4 * cell)) - this.planes[4 * cell + 3]);
    return u8(offset < MOST_OFFSET ? offset : MOST_OFFSET);
  }

  /** Gives the plane to the cell, and to those around that it also fits. That saves most fits. */
  private spreadPlane(cell: i32, noise: f32): void {
    const plane = this.plane, window = plane.window;
    const steps = this.stepsPerEdge(noise, window.pointCount);
    if (steps * sqrt(plane.variance) >= LEAST_STRENGTH * OFFSET_STEPS) {
      this.verdicts[cell] |= STRONG;
    }
    const verdict = this.verdicts[cell];
    this.setPlane(cell, plane.level, steps);
    for (let index = 0; plane.isFlat && index < window.size; index++) {
      const other = window.members[index];
      if (this.verdicts[other] || !plane.holdsAt(index)) continue;
      this.verdicts[other] = verdict;
      this.setPlane(other, plane.levelAt(index), steps);
    }
  }

  /** The cells around share a verdict of no surface, unless one is full enough to hold its own. */
  private dismissAround(cell: i32): void {
    const window = this.plane.window;
    for (let index = 0; index < window.size; index++) {
      const other = window.members[index];
      if (this.verdicts[other] || this.cells.countIn(other) > SCANT_CELL_POINTS) continue;
      this.verdicts[other] = this.verdicts[cell];
    }
  }

  private stepsPerEdge(noise: f32, pointCount: f32): f32 {
    const edge = this.edge, plenty = pointCount / (edge * edge * AMPLE_POINTS);
    const strength = min<f32>(1, max(plenty, noise / HEAVY_NOISE));
    return strength * OFFSET_STEPS * edge / sqrt(noise * noise + SLIGHT_NOISE * SLIGHT_NOISE);
  }

  private setPlane(cell: i32, level: f32, steps: f32): void {
    const plane = f32x4.replace_lane(this.plane.normal, 3, level);
    storeVector(this.planes, 4 * cell, scaled(plane, steps));
  }
}
