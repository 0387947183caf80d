import { RunContext } from "../../src/cloud/context.ts";
import { allowanceOfProcess, defaultMemory } from "../../src/cloud/machine.ts";
import { contextForSize, shareBudget } from "../../src/decimate/setup/budget.ts";
import { startRun } from "../../src/library/start_run.ts";
import { assert } from "../deps.ts";

const settingsOf = (options) => startRun(options).settings;

Deno.test("the default budget has a worker for every core, and threads for the store", () => {
  for (const threads of [2, 3, 8, 16, 64]) {
    const memory = defaultMemory({ cores: threads, memory: Infinity });
    for (const options of [{ ratio: 0.1 }, { radius: 1 }, { ratio: 0.5, mode: "fast" }]) {
      for (const points of [2e7, 2e8]) {
        const budget = shareBudget({ memory, threads }, settingsOf(options), points);
        assert.equal(budget.threads, threads);
        assert.ok(budget.storeThreads >= threads / 3);
        assert.ok(budget.cacheBytes >= 16e6 * threads);
      }
    }
  }
});

Deno.test("many cores with little memory get fewer workers, and DuckDB has room for each connection", () => {
  for (const memory of [512e6, 1e9, 2e9, 4e9]) {
    const settings = settingsOf({ ratio: 0.1, mode: "fast", store: "run.duckdb" });
    const budget = shareBudget({ memory, threads: 64 }, settings, 2e8);
    assert.ok(75e6 * budget.threads + budget.databaseBytes + budget.cacheBytes < memory - 240e6);
    assert.ok(budget.databaseBytes >= 45e6 * budget.storeThreads);
  }
});

Deno.test("a huge cloud enlarges a default budget, and warns of a given one that is too small", async () => {
  const warnings = [], onWarning = (message) => warnings.push(message);
  await using usual = new RunContext({ onWarning });
  assert.equal(contextForSize(usual, 2e8).memory, usual.memory);
  assert.equal(
    contextForSize(usual, 1e9).memory,
    Math.min(allowanceOfProcess().memory, usual.memory + 480e6),
  );
  await using given = new RunContext({ onWarning, memory: 512e6 });
  warnings.length = 0;
  assert.equal(contextForSize(given, 2e8).memory, 512e6);
  assert.deepEqual(warnings, []);
  assert.equal(contextForSize(given, 1e9).memory, 512e6);
  assert.deepEqual(warnings, ["a large run can need 880MB, which is more than the memory given"]);
});

Deno.test("the main thread is one of the threads only in a short run", () => {
  const shared = (points, options) => {
    const budget = shareBudget({ memory: 1e9, threads: 2 }, settingsOf(options), points);
    return [budget.threads, budget.callerHelps];
  };
  assert.equal(shared(2e5, { ratio: 0.1 })[0], 1);
  assert.deepEqual(shared(1e6, { ratio: 0.1 }), [2, true]);
  assert.deepEqual(shared(2e7, { ratio: 0.1 }), [2, false]);
  assert.deepEqual(shared(2e5, { ratio: 0.1, mode: "best" }), [2, false]);
  assert.deepEqual(shared(2e5, { tolerance: 0.1 }), [2, false]);
});
