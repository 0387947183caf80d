/** The seconds in each phase of a run, and the most temporary disk seen between phases. */
import { thinFiles } from "../../mod.ts";
import { join } from "../../src/deps.ts";
import { scratchFolder } from "../support/environment.ts";
import { denoRun, printTable, timeProcess } from "./measure.ts";

const RUNS = { "`even`": {}, "`fast`": { mode: "fast" }, "`--store`": { store: "run.duckdb" } };

function bytesIn(path) {
  const { isDirectory, size } = Deno.statSync(path);
  if (!isDirectory) return size;
  return [...Deno.readDirSync(path)].reduce((sum, { name }) => sum + bytesIn(join(path, name)), 0);
}

async function timePhases(input, options) {
  using scratch = scratchFolder();
  using temporary = scratchFolder();
  const seconds = {};
  let [current, since, disk] = ["starting", 0, 0];
  function enter(phase) {
    const name = current.replace(/^round \d+/, "rounds");
    seconds[name] = (seconds[name] ?? 0) + (performance.now() - since) / 1000;
    [current, since] = [phase, performance.now()];
    disk = Math.max(disk, bytesIn(temporary.folder));
  }
  const summary = await thinFiles(input, scratch.path("out.las"), {
    ratio: 0.1,
    ...options,
    store: options.store && temporary.path(options.store),
    temp_dir: temporary.folder,
    onProgress: ({ phase }) => phase !== current && enter(phase),
  });
  enter("done");
  return { seconds, bytesPerPoint: disk / summary.input };
}

export async function phases(inputs) {
  const input = await inputs.hall(2e7);
  const results = [];
  for (const name of Object.keys(RUNS)) {
    results.push(JSON.parse((await timeProcess(denoRun(import.meta.url, input, name))).stdout));
  }
  const names = new Set(results.flatMap(({ seconds }) => Object.keys(seconds)));
  printTable("Seconds by phase", ["Phase", ...Object.keys(RUNS)], [
    ...[...names].map((name) => [
      name,
      ...results.map(({ seconds }) => seconds[name]?.toFixed(1) ?? ""),
    ]),
    ["Disk, bytes a point", ...results.map(({ bytesPerPoint }) => bytesPerPoint)],
  ]);
}

if (import.meta.main) {
  const [input, name] = Deno.args;
  console.log(JSON.stringify(await timePhases(input, RUNS[name])));
}
