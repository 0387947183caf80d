/** `filters.poissondisk` in a pipeline. */
import { thinFiles } from "../../mod.ts";
import { assert } from "../deps.ts";
import { range, workspace } from "./support.ts";

const thin = (options) => ({ type: "filters.poissondisk", threads: 1, ...options });

Deno.test("after a merge the stage writes what thinFiles does", async () => {
  using space = await workspace();
  const stages = ["@?.las", { type: "filters.merge" }, thin({ ratio: "0.1" }), "@piped.las"];
  const { metadata, paused } = await space.run(stages);
  const inputs = [space.path("a.las"), space.path("b.las")];
  const summary = await thinFiles(inputs, space.path("direct.las"), { ratio: 0.1, threads: 1 });
  assert.equal(paused, false);
  assert.equal(summary.kept, 150);
  assert.deepEqual(metadata["filters.poissondisk"], summary);
  const [piped, direct] = ["piped.las", "direct.las"].map((n) => Deno.readFileSync(space.path(n)));
  assert.deepEqual(piped, direct);
});

Deno.test("without a merge each view is thinned on its own", async () => {
  using space = await workspace();
  const { metadata } = await space.run(["@a.las", "@b.las", thin({ count: 20 }), "@out.las"]);
  const times = await space.times("out.las");
  assert.deepEqual([times.length, times.filter((time) => time < 1000).length], [40, 20]);
  const { input, kept, views } = metadata["filters.poissondisk"];
  assert.deepEqual([input, kept, views.length], [1500, 40, 2]);
  const stored = thin({ count: 20, store: "@run.duckdb" });
  await space.refuses(["@a.las", "@b.las", stored, "@o.las"], /put filters.merge before/);
});

Deno.test("points that fail where form a view of their own", async () => {
  using space = await workspace();
  const stage = thin({ count: 20, where: "GpsTime >= 300" });
  const { metadata } = await space.run(["@a.las", stage, "@out#.las"]);
  assert.deepEqual(await space.times("out1.las"), range(0, 300));
  assert.equal((await space.times("out2.las")).length, 20);
  assert.equal(metadata["filters.poissondisk"].bypassed, 300);
});

Deno.test("a later stage can use the dimension that marks the kept points", async () => {
  using space = await workspace();
  const marked = { type: "filters.range", limits: "Kept[1:1]" };
  await space.run(["@a.las", thin({ count: 20, dimension: "Kept" }), marked, "@out.las"]);
  assert.equal((await space.times("out.las")).length, 20);
});

Deno.test("max_rounds pauses a pipeline without output, and resume finishes it", async () => {
  using space = await workspace();
  const stages = (options) => [
    "@a.las",
    { type: "writers.las", filename: "@copy.las" },
    thin({ count: 20, mode: "paper", store: "@run.duckdb", ...options }),
    "@out.las",
  ];
  const { paused, metadata } = await space.run(stages({ max_rounds: 1 }));
  assert.deepEqual([paused, metadata["filters.poissondisk"].paused], [true, true]);
  assert.deepEqual(space.names(), ["a.las", "b.las", "run.duckdb"]);
  await space.run(stages({ resume: true }));
  assert.equal((await space.times("out.las")).length, 20);
});
