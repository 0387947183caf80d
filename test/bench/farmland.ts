/** A seeded airborne scan of fields, with ditches, a raised road and a mound. Lengths are in metres. */
import { seededRandom } from "../../src/quality/random.ts";

export const FARMLAND_SIZE = [180, 200] as const;
/** The RMS error of a height. */
const NOISE = 0.015;

/** A flat part of this half width, and then a slope of this width, from 1 down to 0. */
function profile(distance: number, flat: number, slope: number): number {
  return Math.min(1, Math.max(0, 1 - (Math.abs(distance) - flat) / slope));
}

function heightAt(x: number, y: number): number {
  const fields = 0.004 * x + 0.35 * Math.sin(x / 23) * Math.cos(y / 31);
  const toRoad = y - 138 - 0.12 * x;
  const ditches = [
    x - 48 - 0.08 * y,
    x - 128 - 9 * Math.sin(y / 28),
    x > 48 + 0.08 * y ? y - 62 + 0.1 * x : Infinity,
  ].map((distance) => profile(distance, 0.5, 1.8));
  const road = profile(toRoad, 3, 2.5);
  const mound = 2.5 * Math.exp(-((x - 92) ** 2 + (y - 100) ** 2) / 90);
  return fields + mound + 0.9 * road - 1.1 * Math.max(...ditches) * (1 - road);
}

/** Interleaved x, y and z. */
export function farmland(points: number, seed = 1): Float64Array {
  const random = seededRandom(seed);
  const positions = new Float64Array(3 * points);
  for (let at = 0; at < positions.length; at += 3) {
    const [x, y] = FARMLAND_SIZE.map((side) => side * random());
    const error = 2 * NOISE * (random() + random() + random() - 1.5);
    positions.set([x, y, heightAt(x, y) + error], at);
  }
  return positions;
}
