/** The scenes that the simulator scans. Lengths are in metres from the scene's origin. */
import type { Random } from "./random.ts";

export type Vector = readonly [number, number, number];

export interface Box {
  readonly low: Vector;
  readonly high: Vector;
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
  stations(random: Random): Vector[];
}

export type SceneName = "cube" | "building" | "corridor";

const ORIGIN: Vector = [512_000, 5_403_000, 250];
const TRIPOD_HEIGHT = 1.5;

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

function tripods(xs: number[], ys: number[], play: number, random: Random): Vector[] {
  const near = (value: number): number => value + play * (2 * random() - 1);
  return xs.flatMap((x) => ys.map((y): Vector => [near(x), near(y), TRIPOD_HEIGHT]));
}

export const SCENES: Readonly<Record<SceneName, Scene>> = {
  cube: {
    origin: ORIGIN,
    size: [10, 10, 10],
    area: 500,
    indoors: false,
    solids: [{ low: [0, 0, 0], high: [10, 10, 10] }],
    stations: (random) => Array.from({ length: 80 }, () => placeAroundCube(random)),
  },
  building: {
    origin: ORIGIN,
    size: [40, 24, 9],
    area: 2 * (40 * 24 - 6) + 2 * (40 + 24) * 9 + 6 * 4 * 9,
    indoors: true,
    solids: [9.5, 19.5, 29.5].flatMap((x) =>
      [7.5, 15.5].map((y): Box => ({ low: [x, y, 0], high: [x + 1, y + 1, 9] }))
    ),
    stations: (random) => tripods([5, 16, 34], [4.5, 13], 1, random),
  },
  corridor: {
    origin: ORIGIN,
    size: [400, 2.5, 3],
    area: 2 * (400 * 2.5 + 400 * 3 + 2.5 * 3),
    indoors: true,
    solids: [],
    stations: (random) =>
      tripods(Array.from({ length: 20 }, (_, index) => 10 + 20 * index), [1.25], 0.5, random),
  },
};

/** Surfaces are chequered in two colours, whose borders lie at `offset + n × width` on each axis. */
export const CHEQUER = {
  width: 2,
  offset: 1.25,
  colors: [[10_500, 17_000, 33_000], [58_000, 52_000, 41_000]],
} as const;
