/** The scenes that the simulator scans. Lengths are in metres from the scene's origin. */
import type { Random } from "./random.ts";

export type Vector = readonly [number, number, number];

export interface Box {
  readonly low: Vector;
  readonly high: Vector;
}

/** Two colours, whose borders lie at `offset + n × width` on each axis. */
export interface Chequer {
  readonly width: number;
  readonly offset: number;
  readonly colors: readonly [Vector, Vector];
}

/** How a ray comes back. */
export interface Echo {
  /** A range's error, with a deviation of 1. */
  error(random: Random): number;
  /** From 0 to 1. `incidence` is the cosine of the ray's angle to the surface's normal. */
  strength(range: number, incidence: number): number;
}

export interface Scene {
  /** The survey coordinates of the scene's lowest corner. */
  readonly origin: Vector;
  /** The scene fills the box from `origin` to `origin + size`. */
  readonly size: Vector;
  /** The area of the surfaces that a scanner could see. */
  readonly area: number;
  /** Whether the scanners stand inside that box, whose faces are then walls, floor and ceiling. */
  readonly indoors: boolean;
  readonly solids: readonly Box[];
  readonly chequer: Chequer;
  readonly echo: Echo;
  stations(random: Random): Vector[];
}

export type SceneName = "cube" | "hall" | "corridor" | "facade";

const ORIGIN: Vector = [512_000, 5_403_000, 250];
const TRIPOD_HEIGHT = 1.5;
/** The benchmarks scan the hall, so its stations are the same for every seed. */
const HALL_TRIPODS = [[5.024, 4.901], [4.288, 13.897], [14.624, 3.847], [15.655, 12.818], [
  34.099,
  3.055,
], [34.507, 13.076]];

export const CHEQUER: Chequer = {
  width: 2,
  offset: 1.25,
  colors: [[10_500, 17_000, 33_000], [58_000, 52_000, 41_000]],
};

/** No error is over three deviations, and a slanting ray comes back weaker. */
const BOUNDED_ECHO: Echo = {
  error: (random) => 2 * (random() + random() + random() - 1.5),
  strength: (range, incidence) => (1 + incidence) / (2 + range),
};

const GAUSSIAN_ECHO: Echo = {
  error: (random) => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random()),
  strength: (range) => 1 / (1 + range),
};

/** The wall's face is at Y = 1, and is seen from lower Y. */
export const FACADE_PARTS = {
  leftWall: { low: [0, 1, 0], high: [0.5, 1.3, 3] },
  rightWall: { low: [1.5, 1, 0], high: [6, 1.3, 3] },
  belowRecess: { low: [0.5, 1, 0], high: [1.5, 1.3, 0.9] },
  aboveRecess: { low: [0.5, 1, 2.1], high: [1.5, 1.3, 3] },
  recess: { low: [0.5, 1.2, 0.9], high: [1.5, 1.3, 2.1] },
  cornice: { low: [0, 0.92, 2.6], high: [6, 1, 2.7] },
  pilaster: { low: [2.2, 0.9, 0], high: [2.5, 1, 2.6] },
  /** 1 cm thick, and 30 cm before the wall. */
  cable: { low: [0, 0.69, 0.4], high: [6, 0.7, 0.41] },
  /** 3 cm thick, and square to the wall, so that both faces are seen. */
  sign: { low: [3.5, 0.2, 1.7], high: [3.53, 0.8, 2.2] },
} as const satisfies Record<string, Box>;

/** A place 1 to 8 m from the cube, in any direction that is above the ground. */
function placeAroundCube(random: Random): Vector {
  const azimuth = 2 * Math.PI * random();
  const rise = 1.2 * random() - 0.2;
  const level = Math.sqrt(1 - rise * rise);
  const [east, north] = [level * Math.cos(azimuth), level * Math.sin(azimuth)];
  const toFace = 5 / Math.max(Math.abs(east), Math.abs(north), Math.abs(rise));
  const distance = toFace + 1 + 7 * random();
  return [5 + east * distance, 5 + north * distance, 5 + rise * distance];
}

/** The `index`-th of a row of tripods 20 m apart, each up to half a metre out of line. */
function placeInCorridor(index: number, random: Random): Vector {
  const near = (value: number): number => value + 0.5 * (2 * random() - 1);
  return [near(10 + 20 * index), near(1.25), TRIPOD_HEIGHT];
}

export const SCENES: Readonly<Record<SceneName, Scene>> = {
  cube: {
    origin: ORIGIN,
    size: [10, 10, 10],
    area: 500,
    indoors: false,
    solids: [{ low: [0, 0, 0], high: [10, 10, 10] }],
    stations: (random) => Array.from({ length: 80 }, () => placeAroundCube(random)),
    chequer: CHEQUER,
    echo: BOUNDED_ECHO,
  },
  hall: {
    origin: [431_000, 4_582_000, 100],
    size: [40, 24, 9],
    area: 2 * (40 * 24 - 6) + 2 * (40 + 24) * 9 + 6 * 4 * 9,
    indoors: true,
    solids: [9, 19, 29].flatMap((x) =>
      [7, 16].map((y): Box => ({ low: [x, y, 0], high: [x + 1, y + 1, 9] }))
    ),
    stations: () => HALL_TRIPODS.map(([x, y]): Vector => [x, y, TRIPOD_HEIGHT]),
    chequer: { width: 2, offset: -0.5, colors: [[9000, 12_000, 30_000], [60_000, 56_000, 45_000]] },
    echo: GAUSSIAN_ECHO,
  },
  corridor: {
    origin: ORIGIN,
    size: [400, 2.5, 3],
    area: 2 * (400 * 2.5 + 400 * 3 + 2.5 * 3),
    indoors: true,
    solids: [],
    stations: (random) => Array.from({ length: 20 }, (_, index) => placeInCorridor(index, random)),
    chequer: CHEQUER,
    echo: BOUNDED_ECHO,
  },
  facade: {
    origin: ORIGIN,
    size: [6, 1.3, 3],
    area: 6 * 3 + 2 * (1 + 1.2) * 0.2 + 6 * 0.08 + 2 * 2.6 * 0.1 + 6 * 0.02 + 2 * 0.6 * 0.5,
    indoors: false,
    solids: Object.values(FACADE_PARTS),
    stations: (random) => [1, 5.5].map((x) => [x + 0.4 * random(), -2.5 - random(), TRIPOD_HEIGHT]),
    chequer: CHEQUER,
    echo: GAUSSIAN_ECHO,
  },
};
