/** Parallel projections of a cloud. */
import { columnsOf, filterPositions } from "../positions.ts";
import type { Vector } from "../scenes.ts";
import { mean, quantile } from "../statistics.ts";

export interface View {
  /** The place at the middle of the picture. */
  readonly centre: Vector;
  /** The direction from there toward the viewer. Z is drawn upward, or Y in a view along Z. */
  readonly toViewer: Vector;
  /** The picture's width, in the cloud's units. */
  readonly span: number;
}

/** Each point's distance from the view's centre: rightward, upward and toward the viewer. */
export function project(positions: Float64Array, view: Omit<View, "span">): Float64Array {
  const { centre } = view;
  const axes = axesOf(view.toViewer);
  const projected = new Float64Array(positions.length);
  for (let at = 0; at < positions.length; at += 3) {
    const x = positions[at] - centre[0];
    const y = positions[at + 1] - centre[1];
    const z = positions[at + 2] - centre[2];
    for (let axis = 0; axis < 3; axis++) {
      projected[at + axis] = x * axes[axis][0] + y * axes[axis][1] + z * axes[axis][2];
    }
  }
  return projected;
}

/** The view that fills a picture of this width over height with all but stray points. */
export function viewOfAll(positions: Float64Array, toViewer: Vector, aspect: number): View {
  const projected = project(positions, { centre: [0, 0, 0], toViewer });
  const ranges = Object.values(columnsOf(projected)).map((column) => {
    const sorted = column.sort();
    const [low, high] = [quantile(sorted, 0.001), quantile(sorted, 0.999)];
    const slack = 0.2 * (high - low);
    return [Math.max(sorted[0], low - slack), Math.min(sorted.at(-1)!, high + slack)];
  });
  const axes = axesOf(toViewer);
  const middleOn = (world: number): number =>
    ranges.reduce((sum, [low, high], axis) => sum + axes[axis][world] * (low + high) / 2, 0);
  const [width, height] = ranges.map(([low, high]) => high - low);
  const span = 1.12 * Math.max(width, height * aspect) || 1;
  return { centre: [middleOn(0), middleOn(1), middleOn(2)], toViewer, span };
}

/** The points no farther than `depth` before or behind the view's centre. */
export function sliceOf(positions: Float64Array, view: View, depth: number): Float64Array {
  const projected = project(positions, view);
  return filterPositions(positions, (point) => Math.abs(projected[3 * point + 2]) <= depth);
}

/** The view square on to the surface at `centre`, judged from the points within `reach`. */
export function viewFacing(
  positions: Float64Array,
  centre: Vector,
  reach: number,
  span: number,
): View {
  const near = filterPositions(
    positions,
    (point) =>
      Math.hypot(...centre.map((middle, axis) => positions[3 * point + axis] - middle)) <= reach,
  );
  return { centre, toViewer: facingDirection(near), span };
}

/** The level direction from which some points look widest, which faces a wall. It is from the south. */
export function sideDirection(positions: Float64Array): Vector {
  const { X, Y } = columnsOf(positions);
  const [east, north] = [mean(X), mean(Y)];
  const skew = mean(X.map((x, point) => (x - east) * (Y[point] - north)));
  const excess = mean(X.map((x, point) => (x - east) ** 2 - (Y[point] - north) ** 2));
  const longest = Math.atan2(2 * skew, excess) / 2;
  return [Math.sin(longest), -Math.cos(longest), 0];
}

/** The direction in which some points spread least, which faces the surface that they lie on. */
function facingDirection(positions: Float64Array): Vector {
  const count = positions.length / 3;
  const means = [0, 0, 0];
  positions.forEach((value, at) => means[at % 3] += value / count);
  const scatter = [0, 1, 2].map(() => [0, 0, 0]);
  positions.forEach((value, at) => {
    const row = at % 3;
    for (let column = 0; column < 3; column++) {
      scatter[row][column] += (value - means[row]) * (positions[at - row + column] - means[column]);
    }
  });
  const trace = scatter[0][0] + scatter[1][1] + scatter[2][2];
  // Power iteration on (trace - scatter), whose greatest eigenvector is the scatter's least.
  let direction: Vector = [0.3, -0.4, 0.866];
  for (let step = 0; step < 100 && trace > 0; step++) {
    const [x, y, z] = scatter.map(([a, b, c], row) =>
      trace * direction[row] - a * direction[0] - b * direction[1] - c * direction[2]
    );
    direction = unit([x, y, z]);
  }
  return direction;
}

function axesOf(toViewer: Vector): Vector[] {
  const toward = unit(toViewer);
  const right = unit(cross(Math.abs(toward[2]) > 0.95 ? [0, 1, 0] : [0, 0, 1], toward));
  return [right, cross(toward, right), toward];
}

function cross([ax, ay, az]: Vector, [bx, by, bz]: Vector): Vector {
  return [ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx];
}

function unit([x, y, z]: Vector): Vector {
  const length = Math.hypot(x, y, z);
  return [x / length, y / length, z / length];
}
