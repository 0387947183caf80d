// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** Fits a plane to a window, and judges whether it is a surface. */
import { dot, rotated, scaled, times } from "./vectors";
import { Window } from "./window";

/** Fewer points can lie in a plane by chance. */
const LEAST_POINTS: f32 = 16;
/** A surface's thinnest spread is at most this share of its next. A right angle has a half. */
const MOST_THICKNESS: f32 = 0.33;
/** And that next spread is at least this many cells, which a wire's or a scan line's is not. */
const LEAST_BREADTH: f32 = 0.35;
/** From this share on, no edge or corner explains the thickness. */
const VOLUME_THICKNESS: f32 = 0.6;
/** The cells whose means lie within this squared distance along the plane tell its level. */
const LEVEL_REACH: f32 = 1.2;
/** A change of level counts as far as it exceeds this many of its standard errors. */
const LEVEL_ERRORS: f32 = 2;
/** A plane this thin also serves the cells around, if their points scatter no more than this. */
const MOST_SHARED_THICKNESS: f32 = 0.15, MOST_SHARED_VARIANCES: f32 = 2.5;

export class Plane {
  normal: v128 = f32x4.splat(0);
  /** How far along the normal the surface lies from the anchor of the window's middle cell. */
  level: f32 = 0;
  /** The points' mean squared distance from the plane. */
  variance: f32 = 0;
  /** Whether it is so thin and so little curved that it may hold throughout the window. */
  isFlat: bool = false;
  /** Whether the points fill a volume, as foliage does. */
  isVolume: bool = false;

  constructor(public window: Window) {}

  /** Returns whether a surface passes the cell, which is not so in foliage, on wires and at edges. */
  fit(cell: i32): bool {
    this.window.moveTo(cell);
    this.isVolume = false;
    if (this.window.pointCount < LEAST_POINTS) return false;
    const breadth = this.findNormal(), thickness = sqrt(this.variance) / breadth;
    this.isVolume = thickness >= VOLUME_THICKNESS;
    if (!(thickness <= MOST_THICKNESS && breadth >= LEAST_BREADTH)) return false;
    const rise = this.riseAt(cell);
    this.level = dot(this.normal, this.window.mean) + rise;
    this.isFlat = rise == 0 && thickness <= MOST_SHARED_THICKNESS;
    return true;
  }

  /** The level, from the anchor of one of the window's members. */
  levelAt(index: i32): f32 {
    return this.level - dot(this.normal, this.window.anchorAt(index));
  }

  holdsAt(index: i32): bool {
    const cells = this.window.cells, cell = this.window.members[index];
    const normal = this.normal, level = this.levelAt(index), count = cells.countIn(cell);
    const squares = dot(normal, times(cells.sumOfSquares(cell), cells.sumOfProducts(cell), normal));
    const misfit = squares + level * (level * count - dot(normal, cells.sumOfSteps(cell)) * 2);
    return misfit <= MOST_SHARED_VARIANCES * this.variance * count;
  }

  /**
   * The covariance's adjugate stretches most along the normal, so it turns an axis into that.
   * Returns the lesser spread along the plane.
   */
  private findNormal(): f32 {
    const squares = this.window.squares, products = this.window.products;
    const nextSquares = rotated(squares), lastSquares = rotated(nextSquares);
    const nextProducts = rotated(products), lastProducts = rotated(nextProducts);
    const diagonal = f32x4.sub(
      f32x4.mul(nextSquares, lastSquares),
      f32x4.mul(nextProducts, nextProducts),
    );
    const beside = f32x4.sub(
      f32x4.mul(nextProducts, lastProducts),
      f32x4.mul(products, lastSquares),
    );
    const x = f32x4.extract_lane(diagonal, 0), y = f32x4.extract_lane(diagonal, 1);
    const z = f32x4.extract_lane(diagonal, 2), isX = x >= max(y, z), isY = !isX && y >= z;
    let normal = f32x4(f32(isX), f32(isY), f32(!isX && !isY), 0);
    for (let step = 0; step < 3; step++) normal = times(diagonal, beside, normal);
    this.normal = normal = scaled(normal, f32(1) / sqrt(dot(normal, normal)));
    const thinnest = this.variance = max<f32>(0, dot(normal, times(squares, products, normal)));
    // The sum and the product of the two other variances give the lesser.
    const sum = dot(squares, f32x4.splat(1)) - thinnest, product = x + y + z - thinnest * sum;
    return sqrt((sum - sqrt(max<f32>(0, sum * sum - product * 4))) / 2);
  }

  /**
   * How far the points around the cell stand off the plane, beyond chance. A curved surface does,
   * and to prefer the plane itself would flatten it.
   */
  private riseAt(cell: i32): f32 {
    const window = this.window, cells = window.cells, normal = this.normal;
    const centre = cells.meanOf(cell);
    let weights: f32 = 0, squaredWeights: f32 = 0, heights: f32 = 0;
    for (let index = 0; index < window.size; index++) {
      const other = window.members[index];
      const step = f32x4.sub(f32x4.add(window.anchorAt(index), cells.meanOf(other)), centre);
      const height = dot(step, normal);
      const nearness = max<f32>(0, LEVEL_REACH - dot(step, step) + height * height);
      const weight = nearness * cells.countIn(other);
      weights += weight;
      squaredWeights += weight * nearness;
      heights += weight * height;
    }
    const rise = dot(normal, f32x4.sub(centre, window.mean)) + heights / weights;
    const doubt = LEVEL_ERRORS * LEVEL_ERRORS * this.variance * squaredWeights /
      (weights * weights);
    return rise * rise > doubt ? rise - doubt / rise : 0;
  }
}
