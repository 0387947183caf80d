import { queryStore } from "../../mod.ts";
import { stopOnSignals } from "../../src/cli/signals.ts";
import { ignoresHangUp } from "../../src/cloud/libc.ts";
import { KeptStore } from "../../src/store/kept_store.ts";
import { assert } from "../deps.ts";
import { workspace } from "../pipeline/support.ts";
import { runProgram, scratchFolder } from "../support/environment.ts";
import { intercept, printingWorkspace, savePipeline, start, startPrinting } from "./support.ts";

const LEAST = ["--no-prompt", "--allow-read", "--allow-write", "--allow-ffi"];
const INTERRUPTED = { code: 1, stderr: "poissondisk: interrupted; no output was written\n" };
const earlierOutput = (space) => Deno.readTextFileSync(space.path("out.las"));

Deno.test("a signal cleans up, even while stdout is blocked", async () => {
  using space = await printingWorkspace();
  const before = space.names();
  for (const signal of ["SIGHUP", "SIGINT", "SIGTERM"]) {
    // The tests themselves may run under nohup, which no shell can undo.
    if (signal === "SIGHUP" && ignoresHangUp()) continue;
    const run = await startPrinting(space, { flags: LEAST });
    assert.ok(space.names().includes("out.las.poissondisk-partial"));
    run.child.kill(signal);
    assert.deepEqual(await run.ended(), INTERRUPTED);
    assert.deepEqual([space.names(), earlierOutput(space)], [before, "earlier"]);
  }
});

Deno.test("Ctrl-Break stops a run on a system that has only it and Ctrl-C", () => {
  const listeners = new Map();
  using _adding = intercept(Deno, "addSignalListener", (_add, name, listener) => {
    if (!["SIGINT", "SIGBREAK"].includes(name)) throw new TypeError("not on Windows");
    listeners.set(name, listener);
  });
  using _removing = intercept(Deno, "removeSignalListener", () => {});
  using interruption = stopOnSignals();
  listeners.get("SIGBREAK")();
  assert.ok(interruption.signal.aborted);
});

Deno.test("a run under nohup outlives its terminal", async () => {
  using space = await printingWorkspace();
  const run = await startPrinting(space, { shell: "trap '' HUP", flags: LEAST });
  run.child.kill("SIGHUP");
  assert.deepEqual(await run.ended({ reading: true }), {
    code: 0,
    stderr: "warning: replaced the existing out.las\n",
  });
  assert.equal((await space.times("out.las")).length, 20_000);
});

Deno.test("a pipeline whose stdout closes publishes nothing", async () => {
  using space = await printingWorkspace();
  const before = space.names();
  const run = await startPrinting(space);
  await run.child.stdout.cancel();
  const { code, stderr } = await run.ended();
  assert.equal(code, 1);
  assert.match(stderr, /cannot write STDOUT: Broken pipe/);
  assert.deepEqual([space.names(), earlierOutput(space)], [before, "earlier"]);
});

Deno.test("another run spares the files of a live run, and removes a killed one's", async () => {
  using space = await printingWorkspace();
  const other = savePipeline(space, [
    "b.las",
    { filename: "other.csv", type: "writers.text" },
    "STDOUT",
  ], "q.json");
  const runOther = () => start(space, other, { flags: LEAST }).ended({ reading: true });
  const before = space.names();
  const first = await startPrinting(space, { flags: LEAST });
  const during = space.names();
  assert.equal(during.length, before.length + 3);

  await assert.rejects(space.run(["@a.las", "@out.las"]), /another run or stage is writing it/);
  assert.equal((await runOther()).code, 0);
  assert.deepEqual(space.names(), [...during, "other.csv"].sort());

  first.child.kill("SIGKILL");
  await first.ended();
  assert.equal((await runOther()).code, 0);
  assert.deepEqual(space.names(), [...before, "other.csv"].sort());
  assert.equal(earlierOutput(space), "earlier");
});

Deno.test("what another machine left is removed only by a run that wants its output", async () => {
  using space = await printingWorkspace();
  const first = await startPrinting(space);
  first.child.kill("SIGKILL");
  await first.ended();
  const folder = space.names().find((name) => name.startsWith(".poissondisk-"));
  const record = space.path(folder, "poissondisk.owner");
  Deno.writeTextFileSync(record, Deno.readTextFileSync(record).replace(/^"/, '"not '));
  await space.run(["@a.las", "@other.las"]);
  assert.ok(space.names().includes("out.las.poissondisk-partial"));
  await space.run(["@a.las", "@out.las"]);
  assert.deepEqual(space.names().filter((name) => name.includes(".poissondisk")), []);
});

Deno.test("of several runs that create one store, one wins", async () => {
  using scratch = scratchFolder();
  const settings = {
    path: scratch.path("run.duckdb"),
    isDurable: true,
    spillFolder: scratch.path("spill"),
    memory: 100e6,
    signal: new AbortController().signal,
  };
  const create = (options) => KeptStore.create(settings, { options, inputs: "[]" });
  const [first, second] = await Promise.allSettled([create('"first"'), create('"second"')]);
  await first.value[Symbol.asyncDispose]();
  assert.match(second.reason.message, /the store .*run.duckdb: another run/);
  await assert.rejects(create('"late"'), /another run has just made it/);
  const rows = await queryStore(settings.path, "SELECT options::TEXT AS options FROM poissondisk");
  assert.deepEqual(rows, [{ options: '"first"' }]);
  assert.deepEqual(scratch.names(), ["run.duckdb"]);
});

Deno.test("a pipe is refused at once as points or a store, and works as a pipeline", async () => {
  using space = await workspace();
  await runProgram("mkfifo", [space.path("pipe.las"), space.path("pipe.json")]);
  await assert.rejects(space.run(["@pipe.las", "@out.las"]), /pipe.las: it is a pipe/);
  await assert.rejects(queryStore(space.path("pipe.las"), "SELECT 1"), /not a poissondisk store/);
  const run = start(space, ["pipeline", "pipe.json"]);
  await Deno.writeTextFile(space.path("pipe.json"), '["b.las", "out.las"]');
  assert.deepEqual(await run.ended(), { code: 0, stderr: "" });
  assert.equal((await space.times("out.las")).length, 500);
});

Deno.test("Ctrl-C ends the wait for a pipeline from a pipe or stdin", async () => {
  using space = scratchFolder();
  await runProgram("mkfifo", [space.path("pipe.json")]);
  const fromPipe = start(space, ["pipeline", "pipe.json"]);
  using _silentWriter = await Deno.open(space.path("pipe.json"), { write: true });
  const fromStdin = start(space, ["pipeline", "--stdin"]);
  const writer = fromStdin.child.stdin.getWriter();
  // More than a pipe holds, so the run is reading once this is done.
  await writer.write(new Uint8Array(1 << 20).fill(32));
  writer.releaseLock();
  for (const run of [fromPipe, fromStdin]) {
    run.child.kill("SIGINT");
    assert.deepEqual(await run.ended(), INTERRUPTED);
  }
});

Deno.test("--stdin obeys the size limit", async () => {
  using space = scratchFolder();
  const run = start(space, ["pipeline", "--stdin"], { shell: "exec < /dev/zero" });
  const { code, stderr } = await run.ended();
  assert.equal(code, 1);
  assert.match(stderr, /standard input: it is too large .* 64 MB\n$/);
});
