/** Entrants for a race: runs of `thin` and of PDAL, each writing into a new, empty folder. */
import { openCloud } from "../../src/formats/input.ts";
import { scratchFolder, testContext } from "../support/environment.ts";
import { thinCommand, timeProcess } from "./measure.ts";

const warmed = new Set();

/** Reads a file once, so that the first entrant does not pay for the system's cold cache. */
function warm(path) {
  if (warmed.has(path)) return;
  warmed.add(path);
  using file = Deno.openSync(path);
  const buffer = new Uint8Array(1 << 22);
  while (file.readSync(buffer) !== null);
}

/**
 * Starts at once the commands that `commandsIn(scratch)` gives by the name of their outputs. The
 * result sums their use, counts what they `kept`, and has in `seen` what `look` made of each cloud.
 */
export function job(inputs, commandsIn, { isLong, look, env } = {}) {
  return {
    isLong,
    async run() {
      [inputs].flat().forEach(warm);
      using scratch = scratchFolder();
      const commands = commandsIn(scratch);
      const uses = await Promise.all(
        Object.values(commands).map((command) => timeProcess(command, { env })),
      );
      const sumOf = (figure) => uses.reduce((sum, use) => sum + use[figure], 0);
      const result = {
        seconds: Math.max(...uses.map(({ seconds }) => seconds)),
        kept: 0,
        seen: [],
      };
      for (const figure of ["megabytes", "cpu", "mainCpu"]) result[figure] = sumOf(figure);
      await using context = testContext();
      for (const name of Object.keys(commands)) {
        const cloud = await openCloud(scratch.path(name), context);
        result.kept += cloud.header.expectedCount;
        result.seen.push(await look?.(cloud));
      }
      return result;
    },
  };
}

/** `flags` is one string. With `hasStore` the run keeps its store. */
export function thinJob(inputs, flags, { extension = "las", hasStore, ...settings } = {}) {
  const name = `out.${extension}`;
  return job(inputs, (scratch) => {
    const store = hasStore ? ["--store", scratch.path("run.duckdb")] : [];
    return { [name]: thinCommand(inputs, scratch.path(name), ...flags.split(" "), ...store) };
  }, settings);
}

/** `filters.sample`, in a process for each input. */
export function pdalJob(inputs, radius, { extension = "las", ...settings } = {}) {
  const options = [`--filters.sample.radius=${radius}`, "--writers.las.forward=all"];
  return job(inputs, (scratch) =>
    Object.fromEntries(
      [inputs].flat().map((input, index) => {
        const name = `out-${index}.${extension}`;
        return [name, ["pdal", "translate", input, scratch.path(name), "sample", ...options]];
      }),
    ), settings);
}
