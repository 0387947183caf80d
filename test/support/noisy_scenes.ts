/** Scans of known surfaces. `Offset` holds each point's true offset, and `Part` what it lies on. */
import { makeCloud, mean } from "./clouds.ts";

export const NOISE = 0.002;

export function gaussian(random) {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/** `shape(random)` gives `{ at, normal, part?, noise? }`. The scene is turned off the axes. */
export function noisyScan(count, shape, seed = 1, turn = 0.4) {
  const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
  return makeCloud(count, (_, random) => {
    const { at, normal, part = 0, noise = NOISE } = shape(random);
    const Offset = noise * gaussian(random);
    const [x, y, z] = at.map((value, axis) => value + Offset * normal[axis]);
    return [cos * x - sin * y, sin * x + cos * y, z, { Offset, Part: part, Along: x, Out: y }];
  }, seed);
}

/** A square metre. */
export const wall = (random) => ({ at: [random(), 0, random()], normal: [0, 1, 0] });

/** Two half walls at a right angle. Those within 1 cm of the corner are part 1. */
export function corner(random) {
  const away = random() / 2, part = +(away < 0.01);
  return random() < 0.5
    ? { at: [away, 0, random()], normal: [0, 1, 0], part }
    : { at: [0, away, random()], normal: [1, 0, 0], part };
}

/** Its faces, parts 0 and 1, are 3 cm apart. */
export function sign(random) {
  const part = +(random() < 0.5);
  return { at: [random(), 0.03 * part, random() / 2], normal: [0, 2 * part - 1, 0], part };
}

/** Upright, a metre high, and a metre around. */
export function column(random) {
  const angle = 2 * Math.PI * random(), normal = [Math.cos(angle), Math.sin(angle), 0];
  return { at: [normal[0] / (2 * Math.PI), normal[1] / (2 * Math.PI), random()], normal };
}

/** The wall, with a cable 1 cm thick, part 1, that hangs 6 cm before it. */
export function wallAndCable(random) {
  if (random() > 0.02) return wall(random);
  const angle = Math.PI * random(), normal = [0, Math.sin(angle), Math.cos(angle)];
  return { at: [random(), 0.06 + 0.005 * normal[1], 0.5 + 0.005 * normal[2]], normal, part: 1 };
}

/** A square metre of rolling ground. */
export function slope(random) {
  const x = random(), y = random();
  return { at: [x, y, 0.2 * x + 0.02 * Math.sin(5 * y)], normal: [0, 0, 1] };
}

export const rms = (values) => Math.sqrt(mean(values.map((value) => value * value)));

/** The RMS true offset of some points, over that of all. */
export function noiseLeft({ Offset }, kept) {
  return rms(Array.from(kept, (point) => Offset[point])) / rms(Offset);
}
