/** Lays squares on the ground, each of which is to keep the same number of points, its *quota*. */
import { groundScale } from "../../crs/ground_scale.ts";
import { scratch } from "../../kernel/scratch.ts";
import type { Sample } from "../source/pieces.ts";
import type { Plan, Run, SquareGrid } from "../state.ts";
import { metresPerUnit } from "../survey/ground.ts";
import { nameOfInput } from "../survey/radius.ts";

/** Steps along each side of the lattice. Over 20 degrees of Web Mercator, areas err by under 1 %. */
const STEPS = 8;

/** `sample` is a measured one. */
export async function gridFor(
  run: Run,
  { box, reading: { metric } }: Plan,
  sample: Sample,
  quota: number,
): Promise<SquareGrid> {
  const { crs, settings: { density } } = run, metres = Math.sqrt(quota / density!);
  const unit = await metresPerUnit(crs, metric), plain = { quota, side: metres / (unit ?? 1) };
  if (sample.positions.length === 0) return plain;
  if (unit === undefined) {
    run.context.warn(
      `${nameOfInput(run)} does not give its unit, so the density is measured as if that were ` +
        "the metre; if it is not, name the coordinate system with --crs",
    );
  }
  if (metric?.globe) return { ...plain, globe: mapAround(sample) };
  const scaleAt = async (column: number, row: number): Promise<number | undefined> => {
    const x = box[0] + (box[3] - box[0]) * column / STEPS;
    const scale = await groundScale(crs, x, box[1] + (box[4] - box[1]) * row / STEPS);
    return scale?.unitsPerMetre;
  };
  const middle = await scaleAt(STEPS / 2, STEPS / 2);
  if (middle === undefined) return plain;
  const grid = { quota, side: metres * middle };
  const corners = [await scaleAt(0, 0), await scaleAt(STEPS, STEPS)];
  if (corners.every((scale = middle) => Math.abs(scale / middle - 1) < 0.002)) return grid;
  const shares: number[] = [];
  for (let row = 0; row <= STEPS; row++) {
    for (let column = 0; column <= STEPS; column++) {
      shares.push((middle / (await scaleAt(column, row) ?? middle)) ** 2);
    }
  }
  return { ...grid, areas: { box: box.map((edge) => edge / grid.side), shares } };
}

function mapAround({ positions }: Sample): SquareGrid["globe"] {
  const sum = [0, 0, 0];
  positions.forEach((value, at) => sum[at % 3] += value);
  const longitude = Math.atan2(sum[1], sum[0]);
  const latitude = Math.atan2(sum[2], Math.hypot(sum[0], sum[1]));
  const [x, y] = [Math.cos(longitude), Math.sin(longitude)];
  const [level, z] = [Math.cos(latitude), Math.sin(latitude)];
  return {
    radius: Math.hypot(...positions.subarray(0, 3)),
    axes: [[level * x, level * y, z], [-y, x, 0], [-z * x, -z * y, level]],
  };
}

/** Two numbers for each measured position: its place in plan, in squares. */
export function placesOf(positions: Float64Array, { side, globe }: SquareGrid): Float64Array {
  const places = scratch(Float64Array, 2 * positions.length / 3);
  for (let from = 0, to = 0; to < places.length; from += 3, to += 2) {
    const x = positions[from], y = positions[from + 1], z = positions[from + 2];
    if (!globe) {
      places[to] = x / side;
      places[to + 1] = y / side;
      continue;
    }
    // Lambert's azimuthal projection, which has no seam at the 180th meridian or the poles.
    const [up, east, north] = globe.axes, length = Math.sqrt(x * x + y * y + z * z);
    const cosine = (up[0] * x + up[1] * y + up[2] * z) / length;
    const scale = Math.sqrt(2 / Math.max(1 + cosine, 1e-9)) * globe.radius / length / side;
    places[to] = scale * (east[0] * x + east[1] * y);
    places[to + 1] = scale * (north[0] * x + north[1] * y + north[2] * z);
  }
  return places;
}

/** The measured distance that spans at least so many squares. */
export function lengthOf(squares: number, { side, globe }: SquareGrid): number {
  return squares * side * (globe ? 1.5 : 1.001);
}

/** The quota of the square at a place, which need not be whole. */
export function quotaAt({ quota, areas }: SquareGrid, east: number, north: number): number {
  if (!areas) return quota;
  const { box, shares } = areas;
  const [across, up] = [east, north].map((place, axis) =>
    Math.max(
      0,
      Math.min(STEPS - 1e-9, STEPS * (place - box[axis]) / (box[axis + 3] - box[axis])),
    ) ||
    0
  );
  const at = (STEPS + 1) * Math.floor(up) + Math.floor(across);
  const along = (from: number): number =>
    shares[from] + (shares[from + 1] - shares[from]) * (across % 1);
  return quota * (along(at) + (along(at + STEPS + 1) - along(at)) * (up % 1));
}
