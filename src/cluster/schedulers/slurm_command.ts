/** Runs Slurm's commands. */
import { causeOf, PoissonDiskError } from "../../cloud/errors.ts";

/** Runs one of Slurm's commands and gives its output. */
export type SlurmCommand = (
  program: string,
  args: readonly string[],
  input?: string,
) => Promise<string>;

/** Slurm's own time-outs are much shorter, so a command that takes this long hangs. */
const LONGEST_MILLISECONDS = 300_000;
/**
 * Defaults for squeue and scancel would hide our jobs. What describes the driver's own job, such
 * as its memory, would reach the tasks as if it were theirs.
 */
const MISLEADING = /^(SQUEUE_|SCANCEL_|SLURM_|SBATCH_(WAIT|ERROR)$)/;
/** These say how to reach the cluster, or are a user's choice for every job. */
const NEEDED = /^SLURM_(CONF|JWT$|CLUSTERS$|SACK_|HINT$|UMASK$)/;

export const runCommand: SlurmCommand = async (program, args, input = "") => {
  const timeUp = AbortSignal.timeout(LONGEST_MILLISECONDS);
  let child: Deno.ChildProcess;
  try {
    const variables = Object.entries(Deno.env.toObject())
      .filter(([name]) => !MISLEADING.test(name) || NEEDED.test(name));
    child = new Deno.Command(program, {
      args: [...args],
      clearEnv: true,
      env: Object.fromEntries(variables),
      signal: timeUp,
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  } catch (error) {
    const cause = error instanceof Deno.errors.NotFound
      ? "it is not on PATH; is this a node of the cluster?"
      : causeOf(error);
    throw new PoissonDiskError(`cannot run Slurm's ${program}: ${cause}`);
  }
  // A command that refuses its arguments reads no input, and says why below.
  await new Blob([input]).stream().pipeTo(child.stdin).catch(() => {});
  const { success, stdout, stderr } = await child.output();
  if (success) return new TextDecoder().decode(stdout);
  const said = new TextDecoder().decode(stderr).trim().split("\n");
  const cause = said.map((line) => line.replace(/^\w+: (error: )?/, "")).join("; ");
  throw new PoissonDiskError(`${program} failed: ${timeUp.aborted ? "it timed out" : cause}`);
};

/** Whether a command failed for want of an answer, and not because it was refused. */
export function wentUnanswered(error: unknown): boolean {
  return /timed out|unable to contact|temporarily un|zero bytes|connection|communication|standby/i
    .test(causeOf(error));
}
