import { registerStage } from "../../plugin/register.ts";
import { assert } from "../deps.ts";
import { range, scanColumns, workspace, writeColumns } from "./support.ts";

Deno.test("range, crop and expression keep the points that they describe", async () => {
  using space = await workspace();
  const { X, Y, Z, Classification, GpsTime } = (await space.read("a.las")).columns;
  const inBox = (point) => X[point] <= 500_050 && Y[point] >= 4_600_020;
  const corners = [500_000, 4_600_020, 500_050, 4_600_100];
  const [minx, miny, maxx, maxy] = corners;
  const cases = [
    [{ type: "filters.range", limits: "GpsTime(3:6]" }, (point) => point > 3 && point <= 6],
    [
      { type: "filters.range", limits: ["Z[:2), z[8:]", "Classification![2:2]"] },
      (point) => (Z[point] < 2 || Z[point] >= 8) && Classification[point] !== 2,
    ],
    [{ type: "filters.expression", expression: "Z * 2 < 5" }, (point) => Z[point] < 2.5],
    [{ type: "filters.crop", bounds: `([${minx}, ${maxx}], [${miny}, ${maxy}])` }, inBox],
    [{ type: "filters.crop", bounds: corners }, inBox],
    [{ type: "filters.crop", bounds: { minx, miny, maxx, maxy } }, inBox],
    [
      { type: "filters.crop", bounds: `[${minx},${miny},0,${maxx},${maxy},5]`, outside: true },
      (point) => !inBox(point) || Z[point] > 5,
    ],
  ];
  for (const [stage, keeps] of cases) {
    await space.run(["@a.las", stage, "@out.las"]);
    assert.deepEqual(await space.times("out.las"), GpsTime.filter(keeps), JSON.stringify(stage));
  }
});

Deno.test("head, decimation and stats count across batches", async () => {
  using space = await workspace();
  const columns = scanColumns(140_000);
  await writeColumns(space.path("big.las"), columns);
  const { metadata } = await space.run([
    "@big.las",
    { type: "filters.stats", dimensions: "GpsTime", count: "Classification", advanced: true },
    { type: "filters.head", count: 70_000, invert: true },
    { type: "filters.decimation", step: 1000, offset: 5 },
    { type: "filters.head", count: 65 },
    "@out.las",
  ]);
  assert.deepEqual(await space.times("out.las"), range(70_005, 135_000, 1000));
  const [classes, time] = metadata["filters.stats"].statistic;
  assert.equal(classes.bins["2.000000"], columns.Classification.filter((c) => c === 2).length);
  // The moments of evenly spaced values are known.
  const expected = { average: 69_999.5, variance: 140_000 * 140_001 / 12, kurtosis: -1.2 };
  for (const [name, value] of Object.entries(expected)) {
    assert.ok(Math.abs(time[name] / value - 1) < 1e-9, `${name} is ${time[name]}`);
  }
  assert.ok(Math.abs(time.skewness) < 1e-9);
});

Deno.test("points that fail where survive, arranged as where_merge says", async () => {
  using space = await workspace();
  const reader = { filename: "@a.las", count: 6 };
  const stage = { type: "filters.head", count: 1, where: "GpsTime > 0 && GpsTime < 5" };
  await space.run([reader, stage, "@stream.las"]);
  assert.deepEqual(await space.times("stream.las"), [0, 1, 5]);
  await space.run([reader, stage, "@auto#.las"]);
  assert.deepEqual([await space.times("auto1.las"), await space.times("auto2.las")], [[0, 5], [1]]);
  await space.run([reader, { ...stage, where_merge: true }, "@merged#.las"]);
  assert.deepEqual(await space.times("merged1.las"), [1, 0, 5]);
});

Deno.test("a script's filter adds dimensions that later stages use", async () => {
  using space = await workspace();
  registerStage({
    name: "filters.age",
    options: ["now"],
    adds: { Age: "double" },
    async *filter(batches, { options, metadata }) {
      for await (const batch of batches) {
        metadata.seen = batch.length;
        yield batch.withColumn("Age", batch.column("GpsTime").map((time) => options.now - time));
      }
    },
  });
  const young = { type: "filters.range", limits: "Age[1:2]" };
  const stage = { type: "filters.age", now: 500, where: "GpsTime < 600" };
  const { metadata } = await space.run(["@a.las", stage, young, "@out.las"]);
  assert.deepEqual((await space.read("out.las")).columns.Age, [2, 1]);
  assert.deepEqual(metadata["filters.age"], { seen: 600 });
  await space.refuses(["@a.las", { ...stage, noww: 1 }], /unknown option noww; did you mean "now"/);
});

Deno.test("a script's filter may stop early, but must declare what it adds", async () => {
  using space = await workspace();
  registerStage({ name: "filters.nothing", async *filter() {} });
  const stages = ["@a.las", { type: "filters.stats" }, { type: "filters.nothing" }, "@out.las"];
  const { metadata } = await space.run(stages);
  assert.equal(metadata["filters.stats"].statistic[0].count, 1000);
  assert.deepEqual(await space.times("out.las"), []);

  async function* filter(batches) {
    for await (const batch of batches) yield batch.withColumn("Flag", new Uint8Array(batch.length));
  }
  registerStage({ name: "filters.flag", filter });
  await space.refuses(["@a.las", { type: "filters.flag" }, "@o.las"], /adds: { Flag: "uint8" }/);
  assert.throws(() => registerStage({ name: "filters.poissondisk", filter }), /already registered/);
  assert.throws(() => registerStage({ name: "flag", filter }), /must look like filters\./);
});
