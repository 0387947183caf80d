/** CPU time on shapes that are hard for a thinner: ties everywhere, or next to nothing to remove. */
import { seededRandom } from "../../src/quality/random.ts";
import { thinJob } from "./jobs.ts";
import { printTable, race } from "./measure.ts";

const POINTS = 1e6;
/** Metres between neighbours of a lattice, and on average on the ground. */
const STEP = 0.1;
const TENTH = "--ratio 0.1";

function randomGround(inputs, points) {
  const [random, side] = [seededRandom(1), STEP * Math.sqrt(points)];
  return inputs.placed("ground", points, () => {
    const [x, y] = [side * random(), side * random()];
    return [x, y, Math.sin(x / 10) * Math.cos(y / 15) + 0.02 * random()];
  });
}

function lattice(inputs, points, axes) {
  const side = Math.round(points ** (1 / axes));
  const positionOf = (point) =>
    [0, 1, 2].map((axis) => STEP * (Math.floor(point / side ** axis) % side));
  return inputs.placed(`lattice-${axes}d`, side ** axes, positionOf);
}

export async function shapes(inputs) {
  const points = inputs.sizeOf(POINTS), ground = await randomGround(inputs, points);
  const results = await race({
    "Random ground": thinJob(ground, TENTH),
    "A 2D lattice": thinJob(await lattice(inputs, points, 2), TENTH),
    "A 3D lattice": thinJob(await lattice(inputs, points, 3), TENTH),
    "Random ground, less 100 points": thinJob(ground, `--count ${points - 100}`),
  });
  const [base] = Object.values(results);
  printTable(
    `Shapes of ${points.toLocaleString("en-US")} points`,
    ["Shape", "Kept", "CPU seconds", "× random ground", "Seconds", "MB"],
    Object.entries(results).map(([name, { kept, cpu, seconds, megabytes }]) => [
      name,
      kept.toLocaleString("en-US"),
      ...[cpu, cpu / base.cpu, seconds].map((figure) => figure.toFixed(2)),
      megabytes.toFixed(0),
    ]),
  );
}
