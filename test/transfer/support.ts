/** Pairs of clouds that are hard to match, and the answer by brute force. */
import { makeCloud } from "../support/clouds.ts";

/** Each point's nearest thin point, the first among equals, and the largest distance to one. */
export function bruteForce(thin, full, heightScale = 1) {
  let largest = 0;
  const nearest = Int32Array.from(full.X, (x, point) => {
    let best = -1, least = Infinity;
    for (let other = 0; other < thin.X.length; other++) {
      const east = thin.X[other] - x, north = thin.Y[other] - full.Y[point];
      const up = thin.Z[other] * heightScale - full.Z[point] * heightScale;
      const squared = east * east + north * north + up * up;
      if (squared < least) [best, least] = [other, squared];
    }
    if (best >= 0) largest = Math.max(largest, Math.sqrt(least));
    return best;
  });
  return { nearest, largest };
}

const whole = (random, below) => Math.floor(below * random());
const ground = (_, random) => [500_000 + 90 * random(), 4_600_000 + 60 * random() ** 3, random()];
const onRing = (_, random) => {
  const angle = 2 * Math.PI * random();
  return [100 * Math.cos(angle), 100 * Math.sin(angle), 0];
};

/** How to place the thin points, and the full ones. */
const PLACES = {
  "uneven ground": [ground, ground],
  "a grid, where most points are as near to several": [
    (_, random) => [2 * whole(random, 12), 2 * whole(random, 12), 2 * whole(random, 3)],
    (_, random) => [whole(random, 26) - 1, whole(random, 26) - 1, whole(random, 6)],
  ],
  "copies of one point": [
    (index, random) => index % 10 === 0 ? [random(), random(), 0] : [0.5, 0.5, 0],
    (_, random) => [random(), random(), 0],
  ],
  "far from every thin point": [
    onRing,
    (index, random) => [0, 0, 0].map(() => (random() - 0.5) * [0, 1, 1e4, 1e9][index % 4]),
  ],
  "clusters within clusters": Array(2).fill((_, random) =>
    [0, 0, 0].map(() => whole(random, 2) + 1e-4 * whole(random, 2) + 1e-9 * random())
  ),
  "points without a position": Array(2).fill((index, random) =>
    [0, 1, 2].map((axis) => index % 17 === axis ? [NaN, Infinity, NaN][axis] : random())
  ),
};

export function* hardPairs(thinCount, fullCount) {
  for (const [name, [thin, full]] of Object.entries(PLACES)) {
    yield { name, thin: makeCloud(thinCount, thin, 1), full: makeCloud(fullCount, full, 2) };
  }
}
