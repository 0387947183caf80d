/** What a run costs when it is cut into tasks, beside a single run. */
import { join } from "../../src/deps.ts";
import { printTable, thinCommand, timeProcess } from "./measure.ts";

const SERIAL_STEP = /-(pilots|join|index)$/;
const TASKS = "2";

export async function cluster(inputs) {
  await compareCluster(await inputs.hallsInRow(2e7, 10), inputs.folder);
}

export async function compareCluster(sources, folder) {
  const [work, output] = [Deno.makeTempDirSync({ dir: folder }), join(folder, "cluster.las")];
  const thin = (...flags) =>
    timeProcess(thinCommand(sources, output, "--ratio", "0.1", "--memory", "1GB", ...flags));
  try {
    const single = await thin();
    const driver = await thin("--cluster", "local", "--work", work, "--tasks", TASKS);
    const steps = namesIn(work).filter((name) => /^\d+-/.test(name)).map((name) =>
      costOf(work, name)
    );
    const all = driver.cpu + totalCpu(steps);
    const serial = driver.cpu + totalCpu(steps.filter(({ name }) => SERIAL_STEP.test(name)));
    const peak = Math.max(...steps.map(({ megabytes }) => megabytes));
    printTable(`Cluster: ${driver.stdout.split(",")[0]}, in ${steps.length} steps`, [
      "",
      "CPU seconds",
      "× single run",
      "peak MB",
    ], [
      ["single run", single.cpu, 1, single.megabytes],
      ...[...steps, { name: "driver", ...driver }].map((
        { name, cpu, megabytes },
      ) => [name, cpu, cpu / single.cpu, megabytes]),
      ["all together", all, all / single.cpu, peak],
      [`serial: ${(100 * serial / all).toFixed(1)} % of all`, serial, serial / single.cpu, ""],
    ]);
  } finally {
    Deno.removeSync(work, { recursive: true });
  }
}

const namesIn = (folder) => Array.from(Deno.readDirSync(folder), ({ name }) => name).sort();
const totalCpu = (parts) => parts.reduce((sum, { cpu }) => sum + cpu, 0);

/** Each task says in its log what it took. */
function costOf(work, name) {
  const tasks = namesIn(join(work, name, "logs")).map((log) => {
    const text = Deno.readTextFileSync(join(work, name, "logs", log));
    const [, cpu, megabytes] = /([\d.]+) s of CPU and (\d+) MB/.exec(text).map(Number);
    return { cpu, megabytes };
  });
  return {
    name,
    cpu: totalCpu(tasks),
    megabytes: Math.max(...tasks.map(({ megabytes }) => megabytes)),
  };
}
