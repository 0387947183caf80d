/** Ground and walls that are hard to hold to a tolerance, as arrays of points on a grid of 1 mm. */
import { seededRandom } from "../../src/quality/random.ts";

const scattered = (random, side) => [side * random(), side * random()];
const inRows = (side, index) => [index % Math.ceil(side), Math.floor(index / Math.ceil(side))];

/** Each gives the X and Y of a point, about a metre from the next, or nothing. */
export const PLANS = {
  field: scattered,
  lattice: (_, side, index) => inRows(side, index),
  "turned lattice"(_, side, index) {
    const [u, v] = inRows(side, index);
    return [0.8 * u - 0.6 * v, 0.6 * u + 0.8 * v];
  },
  "lake and buildings"(random, side) {
    const [x, y] = scattered(random, side);
    const isLake = Math.hypot(x - side / 2, y - side / 2) < 0.35 * side;
    return isLake || x % 20 > 12 && y % 15 > 9 ? undefined : [x, y];
  },
  corridor(random, side) {
    const along = 6 * side * random();
    return [along, side * (random() / 6 + Math.sin(along / side))];
  },
  islands: (random, side) =>
    scattered(random, side / 2).map((value) => value + 40 * side * Math.round(random())),
  "one tripod"(random, side) {
    const range = side * 0.01 ** random(), angle = 2 * Math.PI * random();
    return [range * Math.cos(angle), range * Math.sin(angle)];
  },
};

const onGrid = (point) => point.map((value) => Math.round(1000 * value) / 1000);

/** Hills with a ditch and 2 cm of noise, at a surveyor's coordinates. No two share X and Y. */
export function ground(plan, count, seed = 1) {
  const random = seededRandom(seed), points = new Map();
  for (let index = 0; index < count; index++) {
    const place = PLANS[plan](random, Math.sqrt(count), index);
    if (!place) continue;
    const [x, y] = place, ditch = Math.exp(-(((x + 0.3 * y) % 40 - 10) ** 2) / 3);
    const z = 2 * Math.sin(x / 13) * Math.cos(y / 9) - ditch + 0.07 * (random() - 0.5);
    const point = onGrid([500_000 + x, 4_500_000 + y, 1200 + z]);
    points.set(`${point[0]} ${point[1]}`, point);
  }
  return [...points.values()];
}

/** Each gives a point, about a centimetre from the next, of something a side of which is `side`. */
export const SOLIDS = {
  "carved corner"(random, side) {
    const [u, v] = scattered(random, side);
    const depth = (v > side / 2 ? 0.01 * Math.sin(40 * u) : 0) + 0.001 * random();
    return u < side / 2 ? [u, depth, v] : [side / 2 - depth, u - side / 2, v];
  },
  "folded lattice"(_, side, index) {
    const [u, v] = inRows(100 * side, index);
    return [u / 100, v / 100, Math.abs(u % 30 - 15) / 100];
  },
  "wall and cable": (random, side) =>
    random() < 0.9 ? [...scattered(random, side), 0] : [side * random(), side / 2, 0.05],
  bush: (random, side) => [random(), random(), random()].map((value) => value * side / 8),
};

export function solid(shape, count, seed = 1) {
  const random = seededRandom(seed), side = Math.sqrt(count) / 100;
  return Array.from({ length: count }, (_, index) => {
    const [x, y, z] = SOLIDS[shape](random, side, index);
    return onGrid([500_000 + x, 4_500_000 + y, 1200 + z]);
  });
}
