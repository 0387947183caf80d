/** The flags that both benchmarks take, and the line that says where they ran. */
import { cpus, tmpdir } from "node:os";
import { parseFlags } from "../../src/cli/arguments.ts";
import { UsageError } from "../../src/cloud/errors.ts";
import { join } from "../../src/deps.ts";
import { hasPdal } from "../support/environment.ts";
import { Inputs } from "./inputs.ts";
import { REPEATS, timeProcess } from "./measure.ts";

/** Undefined if the flag is not given. */
export function wholeFlag(flags, name) {
  if (flags[name] === undefined) return undefined;
  const value = Number(flags[name]);
  if (Number.isSafeInteger(value) && value > 0) return value;
  throw new UsageError(`--${name} must be a whole number above 0, not ${flags[name]}`);
}

async function describeMachine() {
  const pdal = hasPdal && /pdal (\S+)/.exec((await timeProcess(["pdal", "--version"])).stdout)[1];
  return `${cpus()[0].model}, ${navigator.hardwareConcurrency} cores, Deno ${Deno.version.deno}, ` +
    (pdal ? `PDAL ${pdal}` : "no PDAL on PATH");
}

/** `plan` checks the command line, and returns the work. `values` names flags of its own. */
export async function runBenchmark(values, plan) {
  try {
    const { operands, flags } = parseFlags(Deno.args, { values: ["folder", "runs", ...values] });
    REPEATS.usual = wholeFlag(flags, "runs") ?? REPEATS.usual;
    REPEATS.long = wholeFlag(flags, "long-runs") ?? REPEATS.long;
    const work = plan(operands, flags);
    const folder = flags.folder ?? join(tmpdir(), "poissondisk_bench");
    const inputs = new Inputs(folder, wholeFlag(flags, "shrink"));
    console.error(`Inputs are kept in ${folder}`);
    console.log(await describeMachine());
    await work(inputs);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    console.error(error.message);
    Deno.exit(2);
  }
}
