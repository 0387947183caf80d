/** Times whole processes, and prints Markdown tables. Memory and CPU figures need Linux. */
import { MOD } from "../support/environment.ts";

/** Set once from the command line. A long job runs for minutes, or is there for its memory alone. */
export const REPEATS = { usual: 3, long: 1 };
const TICKS_PER_SECOND = 100;

export const denoRun = (...args) => [Deno.execPath(), "run", "-A", ...args];
export const thinCommand = (inputs, output, ...flags) =>
  denoRun(MOD, "thin", ...[inputs].flat(), "-o", output, ...flags);

function cpuSeconds(statPath) {
  const fields = Deno.readTextFileSync(statPath).split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

/** Wall seconds, peak resident megabytes, and CPU seconds in all and on the main thread. */
export async function timeProcess([program, ...args], options = {}) {
  const started = performance.now();
  const child = new Deno.Command(program, { args, stdout: "piped", stderr: "piped", ...options })
    .spawn();
  const usage = { megabytes: NaN, cpu: NaN, mainCpu: NaN };
  const watcher = setInterval(() => {
    try {
      const proc = `/proc/${child.pid}`;
      usage.megabytes = /VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync(`${proc}/status`))[1] * 1024 /
        1e6;
      usage.cpu = cpuSeconds(`${proc}/stat`);
      usage.mainCpu = cpuSeconds(`${proc}/task/${child.pid}/stat`);
    } catch {
      // The process has just ended, or this is not Linux.
    }
  }, 20);
  const { success, stdout, stderr } = await child.output();
  const seconds = (performance.now() - started) / 1000;
  clearInterval(watcher);
  const text = (bytes) => new TextDecoder().decode(bytes);
  if (!success) throw new Error(`${program} ${args.join(" ")} failed: ${text(stderr)}`);
  return { seconds, ...usage, stdout: text(stdout) };
}

/**
 * Runs the named entrants in turn, several times over, and gives each one's median run with its
 * highest peak. An entrant is a command, or `{ run, isLong }` whose `run` is like `timeProcess`.
 */
export async function race(entrants) {
  const lanes = Object.entries(entrants).map(([name, entrant]) => {
    const { run = () => timeProcess(entrant), isLong } = entrant;
    return { name, run, runs: isLong ? REPEATS.long : REPEATS.usual, results: [] };
  });
  for (let lap = 0; lanes.some(({ runs }) => lap < runs); lap++) {
    for (const { run, runs, results } of lanes) if (lap < runs) results.push(await run());
  }
  return Object.fromEntries(lanes.map(({ name, runs, results }) => {
    results.sort((a, b) => a.seconds - b.seconds);
    const [lower, upper] = [results[runs - 1 >> 1], results[runs >> 1]];
    const [seconds, cpu, mainCpu] = ["seconds", "cpu", "mainCpu"]
      .map((figure) => (lower[figure] + upper[figure]) / 2);
    const megabytes = Math.max(...results.map((result) => result.megabytes));
    return [name, { ...upper, seconds, cpu, mainCpu, megabytes, runs }];
  }));
}

export function printRow(cells) {
  console.log(`| ${cells.join(" | ")} |`);
}

export function printTable(title, header, rows) {
  const cell = (value) => typeof value === "number" ? Number(value.toPrecision(3)) : value;
  console.log(`\n## ${title}\n`);
  const alignment = header.map((_, column) => column === 0 ? "---" : "---:");
  for (const row of [header, alignment, ...rows]) printRow(row.map(cell));
}

/** A race's results, with times also as a multiple of the one named `base`. */
export function printRace(title, results, base = Object.keys(results)[0]) {
  printTable(
    title,
    ["", "seconds", `× ${base}`, "cores busy", "peak MB"],
    Object.entries(results).map(([name, { seconds, cpu, megabytes }]) => [
      name,
      seconds,
      seconds / results[base].seconds,
      cpu / seconds,
      megabytes,
    ]),
  );
}
