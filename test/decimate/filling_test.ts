import { PointBatch } from "../../src/cloud/batch.ts";
import { dimensionOf } from "../../src/cloud/layout.ts";
import { byPath, liveIn } from "../../src/decimate/blocks/block.ts";
import { visitLive } from "../../src/decimate/blocks/page_io.ts";
import { RunProgress } from "../../src/decimate/progress.ts";
import { lastOfWidest, withFilled } from "../../src/decimate/refine/filled.ts";
import { fillRange } from "../../src/decimate/refine/widest_first.ts";
import { choosePoints } from "../../src/decimate/run.ts";
import { sourceOf } from "../../src/decimate/source/pieces.ts";
import { createEngine, startWorkers } from "../../src/decimate/thin_source.ts";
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

async function idsIn(engine, pages) {
  const ids = [];
  for (const page of pages) {
    await visitLive(engine.store, page, engine.model.format, (id) => ids.push(id));
  }
  return ids.sort((a, b) => a - b);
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
    const engine = await createEngine({
      source: sourceOf([batch]),
      header: { dimensions: batch.layout.fields.map(dimensionOf), origins: [] },
      // The round that parts the pairs is the last.
      settings: { ...run.settings, max_rounds: 1 },
      storage: { store: new MemoryStore() },
      pool: startWorkers(1, context),
      context,
      progress: new RunProgress(context),
      blockPoints: given.blockPoints,
    });
    const { pages, candidates, spares, clearance } = await choosePoints(engine);
    const all = [...candidates, ...spares].sort(byPath), kept = await idsIn(engine, pages);
    const expected = fillPlainly(cloud, kept, given.depth * clearance);
    fc.pre(expected.length > 0);
    // No hole is wider than the range, where all would tie.
    const range = { least: given.depth * clearance, widest: 1.01 * Math.sqrt(expected[0].width) };

    const filled = await fillRange(engine, all, pages, range);
    assert.equal(liveIn(filled), expected.length);
    const widest = expected.slice(0, Math.ceil(given.share * expected.length));
    const { standing, width } = await lastOfWidest(engine, filled, range, widest.length);
    assert.equal(width, widest.at(-1).width);
    assert.deepEqual(
      await idsIn(engine, await withFilled(engine, pages, all, filled, standing)),
      [...kept, ...widest.map(({ id }) => id)].sort((a, b) => a - b),
    );
  });
  await fc.assert(property, { seed: 31, numRuns: 40, endOnFailure: true });
});
