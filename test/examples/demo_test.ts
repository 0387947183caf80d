import { join } from "../../src/deps.ts";
import { assert } from "../deps.ts";
import { ROOT, runProgram, scratchFolder } from "../support/environment.ts";

const runExample = (name, ...args) =>
  runProgram(Deno.execPath(), ["run", "-A", join(ROOT, "examples", name), ...args]);

Deno.test("the demo simulates a scan, thins it and reports", async () => {
  using scratch = scratchFolder();
  const { code, stdout, stderr } = await runExample("demo.ts", scratch.folder);
  assert.equal(code, 0, stderr);
  assert.match(stdout, /kept 50000 of 500000 points/);
  assert.match(stdout, /This is a Poisson-disk set/);
  assert.deepEqual(scratch.names(), ["report.html", "scan.las", "thin.laz"]);
});

Deno.test("in the sensor example, precise points win the overlap and noisy ones stay alone", async () => {
  const { stdout } = await runExample("sensor_weights.ts");
  const counts = (zone) =>
    new RegExp(`${zone}: (\\d+) precise, (\\d+) noisy`).exec(stdout).slice(1).map(Number);
  const [precise, noisy] = counts("weighted, overlap");
  assert.ok(counts("plain, overlap")[1] > 50 + 3 * noisy, stdout);
  assert.ok(precise > 10 * noisy, stdout);
  assert.ok(counts("weighted, noisy scan alone")[1] > 800);
});
