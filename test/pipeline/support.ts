/** Small seeded scans, and ways to run a pipeline on them and read what it wrote. */
import { runPipeline } from "../../plugin/register.ts";
import { PointBatch } from "../../src/cloud/batch.ts";
import { openCloud } from "../../src/formats/input.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { assert } from "../deps.ts";
import { scratchFolder, testContext } from "../support/environment.ts";

/** Points in a box of 100 × 100 × 10 m in UTM coordinates. `GpsTime` tells them apart. */
export function scanColumns(count, firstTime = 0) {
  let state = firstTime + 1;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const column = (Type, value) => Type.from({ length: count }, (_, index) => value(index));
  const millimetres = (from, size) =>
    column(Float64Array, () => (from * 1000 + Math.floor(random() * size * 1000)) / 1000);
  return {
    X: millimetres(500_000, 100),
    Y: millimetres(4_600_000, 100),
    Z: millimetres(0, 10),
    Intensity: column(Uint16Array, () => random() * 1000),
    Classification: column(Uint8Array, () => 1 + random() * 3),
    GpsTime: column(Float64Array, (index) => firstTime + index),
  };
}

export async function writeColumns(path, columns, options = {}) {
  await using context = testContext();
  const batch = PointBatch.fromColumns(columns);
  const dimensions = batch.layout.fields.map(({ name, type }) => ({ name, type }));
  const cloud = { header: { dimensions, origins: [] }, batches: () => [batch] };
  await writeCloud(path, cloud, context, options);
}

/** A file's header, its batches, and its values as plain arrays by dimension. */
export async function readPoints(path) {
  await using context = testContext();
  const { header, batches: read } = await openCloud(path, context);
  const batches = await Array.fromAsync(read());
  const columns = Object.fromEntries(
    header.dimensions.map(({ name }) => [name, batches.flatMap((one) => [...one.column(name)])]),
  );
  return { header, batches, columns };
}

export const range = (from, to, step = 1) =>
  Array.from({ length: Math.ceil((to - from) / step) }, (_, index) => from + index * step);

/**
 * A folder with `a.las` (times 0 to 999) and `b.las` (times 1000 to 1499). Hold it with `using`.
 * In the stages that `run` takes, `@name` is a file in the folder.
 */
export async function workspace() {
  const scratch = scratchFolder();
  const options = { a_srs: "EPSG:25831", system_id: "tripod", filesource_id: "7" };
  await writeColumns(scratch.path("a.las"), scanColumns(1000), options);
  await writeColumns(scratch.path("b.las"), scanColumns(500, 1000), options);
  const warnings = [];
  const located = (stages) =>
    JSON.parse(JSON.stringify(stages).replaceAll('"@', `"${scratch.folder}/`));
  const run = (stages, options = {}) =>
    runPipeline(located(stages), { onWarning: (message) => warnings.push(message), ...options });
  return {
    ...scratch,
    warnings,
    located,
    run,
    read: (name) => readPoints(scratch.path(name)),
    times: async (name) => (await readPoints(scratch.path(name))).columns.GpsTime,
    /** Checks the message, and that the folder is as it was. */
    async refuses(stages, message, options) {
      const before = scratch.names();
      await assert.rejects(() => run(stages, options), { message });
      assert.deepEqual(scratch.names(), before);
    },
  };
}
