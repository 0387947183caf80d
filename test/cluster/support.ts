/** Cluster runs on small clouds, with many regions and without a process for each task. */
import { runTask } from "../../src/cluster/tasks/run_task.ts";
import { thinOnCluster } from "../../src/cluster/thin_on_cluster.ts";
import { loadValue, WorkFolder } from "../../src/cluster/work/folder.ts";
import { unite } from "../../src/kernel/box.ts";
import { makeCloud } from "../support/clouds.ts";
import { readRows } from "../support/scan_files.ts";

/** `rig.runs` gives the tasks of a step in the order in which they run, as `[task, count]`. */
export function thinInRegions(inputs, output, options, { runs = () => [[0, 1]], ...scale }) {
  const work = options.work ?? `${output.replace(/\/$/, "")}.work`;
  const runner = async (step, units) => {
    if (new WorkFolder(work).missingUnits(step, units).length === 0) return;
    for (const [task, count] of runs(step)) await runTask(work, step, task, count);
  };
  const given = { cluster: "local", work, onWarning() {}, ...options };
  return thinOnCluster([inputs].flat(), output, given, undefined, { scale, runner });
}

export function stepsIn(work) {
  return Array.from(Deno.readDirSync(work)).filter(({ isDirectory }) => isDirectory)
    .map(({ name }) => name).filter((name) => /^\d/.test(name)).sort();
}

/** The bounds of the regions' pages after round 0. */
export function regionsOf(work) {
  const [{ state }] = loadValue(`${work}/finished`).rounds;
  const lists = [state.candidates, state.kept].flatMap((layer) => layer?.lists ?? []);
  return lists[0].regions.map((_, at) => lists.map(({ regions }) => regions[at].box).reduce(unite));
}

export async function readCloud(path) {
  const rows = await readRows(path);
  return makeCloud(rows.length, (index) => rows[index]);
}
