/** The two errors that a tolerance bounds, measured without the project's code. Points are arrays. */
import { loadDelaunator } from "../deps.ts";

const Delaunator = await loadDelaunator();

/** Each decides ties between points on one circle in another way, and keeps straight lines. */
const SKEWS = [[0, 0], [1e-9, 0], [-1e-9, 0], [0, 1e-9], [0, -1e-9]];

/** Each point's largest height off any of several Delaunay triangulations; Infinity outside one. */
export function verticalErrors(points, kept) {
  const [x0, y0] = points[0], shifted = (cloud) => cloud.map(([x, y, z]) => [x - x0, y - y0, z]);
  const [probes, corners] = [shifted(points), shifted(kept)];
  const keptHeights = new Map(corners.map(([x, y, z]) => [`${x} ${y}`, z]));
  const inBox = boxSearch(probes);
  const all = SKEWS.map(([shear, stretch]) => {
    const errors = probes.map(([x, y, z]) => Math.abs(z - (keptHeights.get(`${x} ${y}`) ?? NaN)));
    const { triangles } = Delaunator.from(corners, ([x, y]) => x + shear * y + stretch * x);
    for (let at = 0; at < triangles.length; at += 3) {
      const [a, b, c] = [0, 1, 2].map((corner) => corners[triangles[at + corner]]);
      const whole = cross(a, b, c);
      // Three points of a straight hull, which the skew or rounding has bent.
      if (Math.abs(whole) < 1e-7 * Math.hypot(a[0] - b[0], a[1] - b[1])) continue;
      for (const index of inBox([a, b, c])) {
        const p = probes[index], u = cross(b, c, p) / whole, v = cross(c, a, p) / whole;
        if (!Number.isNaN(errors[index]) || Math.min(u, v, 1 - u - v) < -1e-12) continue;
        errors[index] = Math.abs(u * a[2] + v * b[2] + (1 - u - v) * c[2] - p[2]);
      }
    }
    return errors;
  });
  return points.map((_, index) => Math.max(...all.map((errors) => errors[index])))
    .map((error) => Number.isNaN(error) ? Infinity : error);
}

const cross = (a, b, c) => (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);

/** The first index at which `isPast` holds, as it does from there on. */
function bisect(length, isPast) {
  let low = 0;
  for (let high = length; low < high;) {
    const middle = (low + high) >> 1;
    if (isPast(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Returns a function that lists the points within the bounds, in plan, of some corners. */
function boxSearch(points) {
  const order = Int32Array.from(points.keys()).sort((a, b) => points[a][0] - points[b][0]);
  const [xs, ys] = [0, 1].map((axis) => Float64Array.from(order, (index) => points[index][axis]));
  return (corners) => {
    const [[west, east], [south, north]] = [0, 1].map((axis) => corners.map((p) => p[axis]))
      .map((values) => [Math.min(...values), Math.max(...values)]);
    const found = [];
    for (let at = bisect(xs.length, (at) => xs[at] >= west); xs[at] <= east; at++) {
      if (ys[at] >= south && ys[at] <= north) found.push(order[at]);
    }
    return found;
  };
}

/** Returns a function that gives a place's nearest points, with ties in either order. */
export function nearestSearch(points, count, tieSign = 1) {
  const sorted = points.toSorted((a, b) => a[0] - b[0]);
  return ([x, y, z]) => {
    const best = [], start = bisect(sorted.length, (at) => sorted[at][0] >= x);
    for (const step of [1, -1]) {
      for (let at = step > 0 ? start : start - 1; sorted[at]; at += step) {
        const p = sorted[at], bound = best[count - 1]?.distance ?? Infinity;
        if (Math.abs(p[0] - x) > bound * 1.001) break;
        const distance = Math.sqrt((p[0] - x) ** 2 + (p[1] - y) ** 2 + (p[2] - z) ** 2) *
          (1 + tieSign * 1e-11 * Math.sin(at));
        if (distance >= bound) continue;
        best.push({ offset: [p[0] - x, p[1] - y, p[2] - z], distance });
        best.sort((a, b) => a.distance - b.distance).splice(count);
      }
    }
    return best;
  };
}

/** Each point's distance to the plane through its six nearest kept points, or to the nearest. */
export function deviations(points, kept) {
  const searches = [1, -1].map((tieSign) => nearestSearch(kept, 6, tieSign));
  return points.map((point) =>
    Math.max(...searches.map((search) => {
      const six = search(point);
      if (six.length < 6) return six[0].distance;
      return Math.min(six[0].distance, planeDistance(six.map(({ offset }) => offset)));
    }))
  );
}

const AXES = [0, 1, 2];

/** From the origin. Jacobi's rotations turn the points until their axes are those of the spread. */
function planeDistance(points) {
  const centre = AXES.map((axis) => points.reduce((sum, p) => sum + p[axis], 0) / points.length);
  const around = points.map((p) => AXES.map((axis) => p[axis] - centre[axis]));
  const moment = (i, j) => around.reduce((sum, p) => sum + p[i] * p[j], 0);
  for (let turn = 0; turn < 15; turn++) {
    const i = turn % 3, j = (turn + 1) % 3;
    const angle = Math.atan(2 * moment(i, j) / (moment(i, i) - moment(j, j))) / 2 || 0;
    const cos = Math.cos(angle), sin = Math.sin(angle);
    for (const p of [centre, ...around]) {
      const along = cos * p[i] + sin * p[j];
      p[j] = cos * p[j] - sin * p[i];
      p[i] = along;
    }
  }
  return Math.abs(centre[AXES.toSorted((a, b) => moment(a, a) - moment(b, b))[0]]);
}

export const largestOf = (values) => values.reduce((most, value) => Math.max(most, value), 0);
