import { PointBatch } from "../../src/cloud/batch.ts";
import { dimensionOf } from "../../src/cloud/layout.ts";
import { idsIn } from "../../src/decimate/blocks/page_io.ts";
import { lastOfWidest, withFilled } from "../../src/decimate/holes/filled.ts";
import { fillRange } from "../../src/decimate/holes/widest_first.ts";
import { joined } from "../../src/decimate/passes/layer.ts";
import { choosePoints } from "../../src/decimate/run.ts";
import { startEngine } from "../../src/decimate/setup/start_engine.ts";
import { sourceOf } from "../../src/decimate/source/pieces.ts";
import { ThreadExecutor } from "../../src/decimate/threads.ts";
import { startRun } from "../../src/library/start_run.ts";
import { MemoryStore } from "../../src/store/memory_store.ts";
import { assert, fc } from "../deps.ts";
import { makeCloud } from "../support/clouds.ts";

const SHAPES = {
  plane: (random) => [random() ** 2, random(), 0],
  volume: (random) => [random(), random(), random()],
  line: (random) => [random(), 0, 0],
  clusters: (random) => [0, 0, 0].map(() => Math.round(random()) + random() * 0.05),
};

async function idsOf({ region }, layer) {
  return [...(await idsIn(region.store, region.pagesOf(layer), layer.model.format)).sort()];
}

/** The points that fill holes, in turn, with their squared widths. */
function fillPlainly({ X, Y, Z }, kept, least) {
  const widths = new Float64Array(X.length).fill(Infinity), turns = [];
  const narrowAround = (point) => {
    for (let other = 0; other < X.length; other++) {
      const [x, y, z] = [X[point] - X[other], Y[point] - Y[other], Z[point] - Z[other]];
      widths[other] = Math.min(widths[other], x * x + y * y + z * z);
    }
  };
  kept.forEach(narrowAround);
  while (true) {
    const id = widths.indexOf(widths.reduce((a, b) => Math.max(a, b)));
    if (widths[id] < least * least) return turns;
    turns.push({ id, width: widths[id] });
    narrowAround(id);
  }
}

Deno.test("holes are filled across many small blocks as one plain greedy fills them", async () => {
  const cases = fc.record({
    shape: fc.constantFrom(...Object.keys(SHAPES)),
    count: fc.constantFrom(2, 10, 100, 500),
    blockPoints: fc.constantFrom(40, 150, 1000),
    depth: fc.constantFrom(0.9, 0.5, 0.1),
    share: fc.constantFrom(0.1, 0.7, 1),
    seed: fc.nat(),
  });
  const property = fc.asyncProperty(cases, async (given) => {
    const cloud = makeCloud(4000, (_, random) => SHAPES[given.shape](random), given.seed);
    const batch = PointBatch.fromColumns(cloud);
    const run = startRun({ count: given.count, onWarning() {} });
    await using context = run.context;
    const { blockPoints } = given, workers = startEngine(context, { threads: 1, blockPoints });
    const executor = new ThreadExecutor(
      { ...workers, store: new MemoryStore() },
      sourceOf([batch]),
    );
    // The round that parts the pairs is the last.
    const settings = { ...run.settings, max_rounds: 1 };
    const dimensions = batch.layout.fields.map(dimensionOf);
    const { kept: pages, candidates, spares, clearance } = await choosePoints(
      { settings, dimensions, blockPoints, executor, context },
      (state) => state,
    );
    const all = joined(candidates, spares), kept = await idsOf(executor, pages);
    const expected = fillPlainly(cloud, kept, given.depth * clearance);
    fc.pre(expected.length > 0);
    // No hole is wider than the range, where all would tie.
    const range = { least: given.depth * clearance, widest: 1.01 * Math.sqrt(expected[0].width) };

    const filled = await fillRange(executor, all, pages, range);
    assert.equal(filled.live, expected.length);
    const widest = expected.slice(0, Math.ceil(given.share * expected.length));
    const { key, width } = await lastOfWidest(executor, filled, range, widest.length);
    assert.equal(width, widest.at(-1).width);
    assert.deepEqual(
      await idsOf(executor, await withFilled(executor, pages, all, filled, key)),
      [...kept, ...widest.map(({ id }) => id)].sort((a, b) => a - b),
    );
  });
  await fc.assert(property, { seed: 31, numRuns: 40, endOnFailure: true });
});
