/** `disturbed_run.ts FOLDER INPUT OUTPUT FLAG...` thins on a Slurm of its own, and gets in the way. */
import { assert } from "../deps.ts";
import { exists, MOD } from "../support/environment.ts";
import { outputOf, startSlurm, until } from "./slurm_nodes.ts";

const [folder, input, output, ...flags] = Deno.args, work = `${folder}/work`;
await using slurm = await startSlurm(`${folder}/slurm`);

function startDriver(...more) {
  const thin = [
    "thin",
    input,
    "-o",
    output,
    ...flags,
    "--cluster",
    "slurm",
    "--work",
    work,
    "--tasks",
    "3",
  ];
  return new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", MOD, ...thin, ...more],
    stderr: "piped",
  }).spawn();
}
const jobs = (...filters) => outputOf("squeue", "-h", "-r", "-o", "%i", ...filters);

/** A task that is running, in this step or a later one. */
function taskFrom(step) {
  return until(
    step,
    async () => exists(`${work}/${step}`) && (await jobs("-t", "running")).split("\n")[0],
  );
}
/** The task may have ended by itself meanwhile. */
const tolerated = () => {};

await using refused = startDriver("--sbatch", "--partition=none");
assert.match(await new Response(refused.stderr).text(), /sbatch failed: invalid partition/);

await using interrupted = startDriver("--resume", "--sbatch", "--begin=now+1hour");
await until("a job that waits", () => jobs("-t", "pending"));
interrupted.kill("SIGINT");
assert.equal((await interrupted.status).code, 1);
assert.equal(await jobs(), "");

await using killed = startDriver("--resume");
await outputOf("scancel", "--full", "--signal=KILL", await taskFrom("01-survey")).catch(tolerated);
await outputOf("scontrol", "requeue", await taskFrom("02-deal")).catch(tolerated);
await taskFrom("03-sort");
killed.kill("SIGKILL");
await killed.status;
assert.ok(!exists(output));

await using resumed = startDriver("--resume", "--sbatch", "--time=30 --comment='two words'");
await until(
  "a task on n2",
  async () => exists(`${work}/04-darts`) && await jobs("-t", "running", "-w", "n2"),
);
slurm.nodes.n2.kill("SIGKILL");
// The controller would find this out by itself, after minutes.
await outputOf("scontrol", "update", "nodename=n2", "state=down", "reason=lost");
const said = await new Response(resumed.stderr).text();
assert.equal((await resumed.status).code, 0, said);
assert.match(said, /% +refining \(step \d+\)/);
assert.equal(await jobs("-t", "pending,running"), "");
for (const node of ["n1", "n3"]) {
  assert.match(slurm.endedJobs(), new RegExp(`JobState=COMPLETED .*NodeList=${node}`));
}
assert.match(slurm.endedJobs(), /JobState=(FAILED|CANCELLED|NODE_FAIL|REQUEUED) .*NodeList=n\d/);
