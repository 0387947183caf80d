/** Entrants for a race: runs of `thin` and of PDAL, each writing into a new, empty folder. */
import { openCloud } from "../../src/formats/input.ts";
import { scratchFolder, testContext } from "../support/environment.ts";
import { printTable, race, thinCommand, timeProcess } from "./measure.ts";

const warmed = new Set();

/** Reads a file once, so that the first entrant does not pay for the system's cold cache. */
function warm(path) {
  if (warmed.has(path)) return;
  warmed.add(path);
  using file = Deno.openSync(path);
  const buffer = new Uint8Array(1 << 22);
  while (file.readSync(buffer) !== null);
}

/** A name that ends with a slash is a folder of tiles. */
function outputsOf(name, scratch) {
  if (!name.endsWith("/")) return [scratch.path(name)];
  return [...Deno.readDirSync(scratch.path(name))]
    .filter((entry) => /\.la[sz]$/.test(entry.name))
    .map((entry) => scratch.path(name + entry.name));
}

/**
 * Starts the commands that `commandsIn(scratch)` gives by the name of their outputs: at once, or
 * `inTurn`. The result has their use together, counts what they `kept`, and has in `seen` what
 * `look` made of each cloud.
 */
export function job(inputs, commandsIn, { isLong, inTurn, look, env } = {}) {
  return {
    isLong,
    async run() {
      [inputs].flat().forEach(warm);
      using scratch = scratchFolder();
      const commands = commandsIn(scratch);
      const start = (command) => timeProcess(command, { env });
      const uses = inTurn
        ? await Array.fromAsync(Object.values(commands), start)
        : await Promise.all(Object.values(commands).map(start));
      const sumOf = (figure) => uses.reduce((sum, use) => sum + use[figure], 0);
      const mostOf = (figure) => Math.max(...uses.map((use) => use[figure]));
      const result = {
        seconds: inTurn ? sumOf("seconds") : mostOf("seconds"),
        megabytes: inTurn ? mostOf("megabytes") : sumOf("megabytes"),
        cpu: sumOf("cpu"),
        mainCpu: sumOf("mainCpu"),
        kept: 0,
        seen: [],
      };
      await using context = testContext();
      for (const path of Object.keys(commands).flatMap((name) => outputsOf(name, scratch))) {
        const cloud = await openCloud(path, context);
        result.kept += cloud.header.expectedCount;
        result.seen.push(await look?.(cloud));
      }
      return result;
    },
  };
}

/** `flags` is one string. With `hasStore` the run keeps its store, and with `isTiled` writes tiles. */
export function thinJob(inputs, flags, { extension = "las", hasStore, isTiled, ...settings } = {}) {
  const name = isTiled ? "tiles/" : `out.${extension}`;
  const options = [...flags.split(" "), ...isTiled ? ["--format", extension] : []];
  return job(inputs, (scratch) => {
    const store = hasStore ? ["--store", scratch.path("run.duckdb")] : [];
    return { [name]: thinCommand(inputs, scratch.path(name), ...options, ...store) };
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

/** Races the jobs, and prints their times also as multiples of the first one's. */
export async function printJobs(title, jobs) {
  const results = await race(jobs);
  const [[baseName, base]] = Object.entries(results);
  const header = ["Run", "Kept", "Seconds", `× ${baseName}`, "Cores busy", "Main thread", "MB"];
  const rows = Object.entries(results).map(([name, result]) => [
    name,
    result.kept.toLocaleString("en-US"),
    result.seconds.toFixed(result.seconds < 10 ? 2 : 1),
    (result.seconds / base.seconds).toFixed(2),
    (result.cpu / result.seconds).toFixed(2),
    `${(100 * result.mainCpu / result.cpu).toFixed(1)} %`,
    result.megabytes.toFixed(0),
    result.runs,
  ]);
  printTable(title, [...header, "Runs"], rows);
  return results;
}

export function printRatio(words, slower, faster) {
  console.log(`\n${words}: ${(slower.seconds / faster.seconds).toFixed(2)}`);
}
