import { mapInOrder } from "../src/workers/in_order.ts";
import { WorkerPool } from "../src/workers/pool.ts";
import { assert } from "./deps.ts";
import { jobs } from "./support/echo_jobs.ts";

const startPool = () => new WorkerPool(jobs, 3, new AbortController().signal, { mostInMessage: 8 });

Deno.test("short jobs share messages, and each gets its own result", async () => {
  using pool = startPool();
  const numbers = [...Array(1001).keys()], alone = pool.capacity;
  const run = (number) => pool.run("doubled", { values: [Int32Array.of(number, 1)] });
  const results = await Array.fromAsync(mapInOrder(numbers, pool, run));
  assert.deepEqual(results, numbers.map((number) => Int32Array.of(2 * number, 2)));
  assert.ok(pool.capacity > alone);
  assert.deepEqual(await run(7), Int32Array.of(14, 2));
});

Deno.test("a job that fails among others gives its cause, and the pool goes on", async () => {
  using pool = startPool();
  const run = (number) => pool.run("doubled", { values: number === 150 ? [] : [Int32Array.of(1)] });
  const outcomes = await Promise.allSettled([...Array(300).keys()].map(run));
  assert.equal(outcomes[150].reason.message, "there is nothing to double");
  assert.equal(outcomes[299].status, "fulfilled");
});

Deno.test("a caller that helps starts at once, and shares the jobs when a worker has loaded", async () => {
  using pool = new WorkerPool(jobs, 2, new AbortController().signal, { callerHelps: true });
  // A buffer that went to a worker is left empty.
  async function isSent(number) {
    const given = Int32Array.of(number);
    assert.deepEqual(await pool.run("doubled", { values: [given] }), Int32Array.of(2 * number));
    return given.length === 0;
  }
  assert.equal(await isSent(1), false);
  await assert.rejects(pool.run("doubled", { values: [] }), /nothing to double/);
  let sent = [];
  while (!sent.includes(true)) sent = await Promise.all([1, 2, 3, 4, 5, 6].map(isSent));
  assert.ok(sent.includes(false));
});

Deno.test("jobs that wait for a helping caller end when the run is stopped", async () => {
  const stop = new AbortController();
  using pool = new WorkerPool(jobs, 2, stop.signal, { callerHelps: true });
  const waiting = pool.run("doubled", { values: [Int32Array.of(1)] });
  stop.abort(new Error("enough"));
  await assert.rejects(waiting, /enough/);
});
