/** The driver against stand-ins for Slurm's commands. */
import { listCommands } from "../../src/cluster/schedulers/manual.ts";
import { seeThrough, shellLine } from "../../src/cluster/schedulers/scheduler.ts";
import { SlurmScheduler } from "../../src/cluster/schedulers/slurm.ts";
import { PACE } from "../../src/cluster/schedulers/slurm_queue.ts";
import { assert, fc } from "../deps.ts";
import { runProgram, scratchFolder, testContext } from "../support/environment.ts";

const HASTE = { ...PACE, leastPause: 1, leastPoll: 2, endingPoll: 1, doubtful: 50 };
const TIMED_OUT = "sbatch failed: Batch job submission failed: Socket timed out on send/recv";
const workAt = (path, missingUnits) => ({
  path,
  pathOf: (...names) => [path, ...names].join("/"),
  missingUnits,
});

/**
 * Sees a step of one task through. `answers` has a function for each program, which is given the
 * number of the call and `finish`, to do the task's work.
 */
async function step(answers, pace = HASTE) {
  await using context = testContext();
  const calls = { sbatch: [], squeue: [], scancel: [] };
  let isDone = false;
  const all = { sbatch: (number) => `${number}\n`, scancel: () => "", ...answers };
  const command = (program, args) =>
    Promise.try(() => all[program](calls[program].push(args), () => void (isDone = true)) ?? "");
  const settings = { name: "test", sbatch: [], arraySize: 10 };
  const scheduler = new SlurmScheduler(settings, context, command, pace);
  const array = { work: workAt("/work", () => isDone ? [] : [0]), step: "01-survey", count: 1 };
  const error = await seeThrough(scheduler, array, 1, context.signal, () => {})
    .catch((error) => error);
  return { ...calls, error, warnings: context.warnings };
}

const waits = (reason, readings) => (number, finish) =>
  number <= readings ? `1|0|PENDING|${reason}\n` : finish();
const fails = (message) => {
  throw new Error(message);
};

Deno.test("an unusual reason to wait is shown once, and a usual one never", async () => {
  for (const reason of ["JobHeldAdmin", "QOSMaxJobsPerUserLimit", "ReqNodeNotAvail", "NewReason"]) {
    const { error, warnings, sbatch } = await step({ squeue: waits(reason, 5) });
    assert.deepEqual([error, warnings.length, sbatch.length], [undefined, 1, 1]);
    assert.match(warnings[0], new RegExp(reason));
  }
  assert.deepEqual((await step({ squeue: waits("Priority", 5) })).warnings, []);
});

Deno.test("a reason that cannot clear ends the run, and its jobs", async () => {
  const reasons = "QOSNotAllowed MaxMemPerLimit DependencyNeverSatisfied PartitionTimeLimit " +
    "QOSMaxWallDurationPerJobLimit AssocMaxMemPerNode InvalidAccount";
  for (const reason of reasons.split(" ")) {
    const { error, scancel } = await step({ squeue: waits(reason, Infinity) });
    assert.match(error.message, new RegExp(`will not start the tasks, for the reason ${reason}`));
    assert.deepEqual(scancel, [["--name=test"]]);
    assert.equal((await step({ squeue: waits(reason, 1) })).error, undefined);
  }
});

Deno.test("a task that was held after a failed launch is replaced", async () => {
  const { error, sbatch, scancel, warnings } = await step({
    squeue: waits("user env retrieval failed requeued held", 1),
  });
  assert.deepEqual([error, sbatch.length, scancel[0]], [undefined, 2, ["1_0"]]);
  assert.match(warnings.join(), /requeued held/);
});

Deno.test("an sbatch that times out is tried again, and leaves one job", async () => {
  const sbatch = (number) => number === 1 ? fails(TIMED_OUT) : "8\n";
  const running = (...readings) => (number, finish) =>
    readings[number - 1]?.map((job) => `${job}|0|RUNNING|None\n`).join("") ?? finish();
  const cases = [
    { squeue: running([7], [7]), submitted: 1, cancelled: [] },
    { squeue: running([], [8]), submitted: 2, cancelled: [] },
    { squeue: running([], [7, 8]), submitted: 2, cancelled: [["7"]] },
  ];
  for (const { squeue, submitted, cancelled } of cases) {
    const calls = await step({ sbatch, squeue });
    assert.deepEqual([calls.error, calls.sbatch.length], [undefined, submitted]);
    assert.deepEqual(calls.scancel.slice(0, -1), cancelled);
  }
  const refused = await step({ sbatch: () => fails("sbatch failed: invalid partition") });
  assert.deepEqual([refused.sbatch.length, refused.warnings], [1, []]);
  const never = await step({ sbatch: () => fails(TIMED_OUT), squeue() {} });
  assert.match(never.error.message, /timed out/);
});

Deno.test("only the run's jobs are asked for, and not at every look at the folder", async () => {
  const sbatch = (_, finish) => (setTimeout(finish, 300), "41\n");
  const squeue = () => fails("squeue failed: slurm_load_jobs error: Invalid job id specified");
  const calls = await step({ sbatch, squeue }, { ...PACE, leastPause: 1, endingPoll: 1 });
  assert.deepEqual([calls.error, calls.sbatch.length, calls.squeue.length], [undefined, 1, 1]);
  assert.ok(["--me", "--jobs=41"].every((word) => calls.squeue[0].includes(word)));
});

Deno.test("Slurm's commands get no filter, and no limit of the driver's own job", async () => {
  const module = import.meta.resolve("../../src/cluster/schedulers/slurm_command.ts");
  const code = `console.log(await (await import("${module}")).runCommand("env", []))`;
  const lost = ["SQUEUE_PARTITION", "SQUEUE_QOS", "SCANCEL_ACCOUNT", "SLURM_MEM_PER_NODE"];
  const kept = ["SLURM_CONF", "SBATCH_PARTITION", "DENO_JOBS"];
  const env = Object.fromEntries([...lost, ...kept].map((name) => [name, "1"]));
  const { stdout } = await runProgram(Deno.execPath(), ["eval", code], { env });
  assert.deepEqual(Object.keys(env).filter((name) => stdout.includes(`${name}=1`)), kept);
});

Deno.test("any words make one line, which the shell reads as those words", async () => {
  const word = fc.array(fc.constantFrom(..."a \n\r'\"\\$`;#%(", "$lf", "$(echo)"));
  const words = (await fc.sample(word, { seed: 1, numRuns: 200 })).map((signs) => signs.join(""));
  const line = shellLine(["printf", "%s\\0", ...words]);
  assert.doesNotMatch(line, /[\r\n]/);
  assert.deepEqual((await runProgram("sh", ["-c", line])).stdout.split("\0").slice(0, -1), words);
});

Deno.test("a line break in the work folder's name leaves a line for each task", async () => {
  using scratch = scratchFolder();
  const work = workAt(scratch.path("a\necho b"), () => [0, 1]);
  Deno.mkdirSync(work.path);
  await assert.rejects(listCommands(work)("01-survey", 2));
  assert.equal(Deno.readTextFileSync(work.pathOf("tasks.txt")).trimEnd().split("\n").length, 2);
});
