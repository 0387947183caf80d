/** Writing COPC beside PDAL: time, memory, size, and how even the levels are. */
import { join } from "../../src/deps.ts";
import { parseInfo } from "../../src/formats/copc/format.ts";
import { CORPUS, exists, hasPdal } from "../support/environment.ts";
import { printRace, printTable, race, thinCommand, timeProcess } from "./measure.ts";

const POINTS = 2e7;
const JUDGED_POINTS = 2e6;
const JUDGED_DEPTHS = 4;
const JUDGE = join(CORPUS, "../tools/judge.py");
const INFO_AT = 375 + 54;

const KEEP_GRID = "--writers.copc.forward=all";
const WRITERS = {
  ...hasPdal && { PDAL: (input, output) => ["pdal", "translate", input, output, KEEP_GRID] },
  poissondisk: (input, output) => thinCommand(input, output, "--ratio", "1"),
};

export async function copc(inputs) {
  await besidePdal(inputs, POINTS);
  if (hasPdal && exists(JUDGE)) await evenness(inputs, JUDGED_POINTS);
  await memory(inputs, [POINTS, 10 * POINTS]);
}

export async function besidePdal(inputs, points) {
  const input = await inputs.hall(points);
  const outputOf = (name) => inputs.path(`out-${name}.copc.laz`);
  const commands = Object.entries(WRITERS).map(([name, of]) => [name, of(input, outputOf(name))]);
  printRace(`${points / 1e6} million points to COPC`, await race(Object.fromEntries(commands)));
  const sizes = commands.map(([name]) => [name, Deno.statSync(outputOf(name)).size / 1e6]);
  printTable("Its size", ["", "MB"], sizes);
}

/** PDAL reads the levels down to each depth, and `judge.py` measures them. */
export async function evenness(inputs, points) {
  const input = await inputs.hall(points);
  const [output, levels] = [inputs.path("out.copc.laz"), inputs.path("out.las")];
  const rows = [];
  for (const [name, command] of Object.entries(WRITERS)) {
    await timeProcess(command(input, output));
    const { spacing } = parseInfo(Deno.readFileSync(output).subarray(INFO_AT));
    for (let depth = 0; depth < JUDGED_DEPTHS; depth++) {
      const resolution = `--readers.copc.resolution=${1.01 * spacing / 2 ** depth}`;
      const grid = "--writers.las.forward=all";
      await timeProcess(["pdal", "translate", output, levels, resolution, grid]);
      const { count, min, gap } = JSON.parse((await timeProcess([JUDGE, input, levels])).stdout);
      rows.push([name, depth, String(count), min, gap, min / gap]);
    }
  }
  const header = ["", "down to depth", "points", "min", "gap", "min / gap"];
  printTable(`The levels of ${points / 1e6} million points`, header, rows);
}

export async function memory(inputs, sizes) {
  const output = inputs.path("out.copc.laz");
  const rows = [];
  for (const points of sizes) {
    const command = WRITERS.poissondisk(await inputs.hall(points), output);
    const { seconds, megabytes } = await timeProcess(command);
    rows.push([points / 1e6, seconds, megabytes, Deno.statSync(output).size / 1e6]);
  }
  printTable("COPC by size", ["million points", "seconds", "peak MB", "file MB"], rows);
}
