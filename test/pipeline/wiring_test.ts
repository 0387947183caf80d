import { registerStage, runPipeline } from "../../plugin/register.ts";
import { assert } from "../deps.ts";
import { range, scanColumns, workspace, writeColumns } from "./support.ts";

const head = (count, more) => ({ type: "filters.head", count, ...more });

Deno.test("a pipeline may be an array, an object, JSON text or a file, in any encoding", async () => {
  using space = await workspace();
  const stages = space.located(["@a.las", head("3"), "@ü.las"]);
  const text = `// thin\n{ "name": "x", /* the stages */\n"pipeline": ${
    JSON.stringify(stages)
  } }\n`;
  const utf16 = (text) => new Uint8Array(Uint16Array.from(text, (c) => c.charCodeAt(0)).buffer);
  const files = [
    new TextEncoder().encode(`\ufeff${text}`),
    new TextEncoder().encode(text.replaceAll("\n", "\r\n")),
    utf16(`\ufeff${text}`),
    utf16(text),
    utf16(`\ufeff${text}`).map((_, at, bytes) => bytes[at ^ 1]),
  ].map((bytes, index) => {
    Deno.writeFileSync(space.path(`${index}.json`), bytes);
    return space.path(`${index}.json`);
  });
  for (const pipeline of [stages, { pipeline: stages }, text, ...files]) {
    await runPipeline(pipeline);
    assert.deepEqual(await space.times("ü.las"), [0, 1, 2]);
    Deno.removeSync(space.path("ü.las"));
  }
});

Deno.test("a pattern gives one view for each match, sorted, and its tag names them all", async () => {
  using space = await workspace();
  await writeColumns(space.path("0[1].las"), scanColumns(2, 5000));
  const reader = { filename: "@*.las", tag: "tiles" };
  await space.run([reader, head(1, { inputs: "tiles" }), "@part-#.laz"]);
  const parts = await Promise.all([1, 2, 3].map((number) => space.times(`part-${number}.laz`)));
  assert.deepEqual(parts, [[5000], [0], [1000]]);
  await space.run(["@0[1].las", "@literal.laz"]);
  assert.deepEqual(await space.times("literal.laz"), [5000, 5001]);
});

Deno.test("# numbers only the views that have points", async () => {
  using space = await workspace();
  const late = { type: "filters.expression", expression: "GpsTime >= 1498" };
  const { metadata } = await space.run(["@a.las", "@b.las", late, "@late#.las"]);
  assert.deepEqual(metadata["writers.las"], { filename: [space.path("late1.las")], count: 2 });
  assert.deepEqual(space.names(), ["a.las", "b.las", "late1.las"]);
});

Deno.test("a stage that feeds several runs once, and every leaf runs", async () => {
  using space = await workspace();
  const { metadata } = await space.run([
    "@a.las",
    { type: "filters.stats", dimensions: "Z", tag: "all" },
    head(2),
    { type: "writers.las", filename: "@first.las" },
    head(998, { invert: true, inputs: "all" }),
    "@last.las",
  ]);
  assert.deepEqual(await space.times("first.las"), [0, 1]);
  assert.deepEqual(await space.times("last.las"), [998, 999]);
  assert.equal(metadata["filters.stats"].statistic[0].count, 1000);
  assert.equal(metadata["filters.head"].length, 2);
});

Deno.test("options come from tags, types, the JSON and option files, in that order", async () => {
  using space = await workspace();
  Deno.writeTextFileSync(space.path("json.opts"), '{ "count": 1, "invert": false }');
  Deno.writeTextFileSync(space.path("flags.opts"), '--count 2 --where="GpsTime >= 0"');
  const kept = async (options, overrides) => {
    await space.run(["@a.las", head(undefined, { tag: "h", ...options }), "@o.las"], { overrides });
    return (await space.times("o.las")).length;
  };
  assert.equal(await kept({ option_file: "@json.opts" }), 1);
  assert.equal(await kept({ option_file: "@flags.opts" }), 2);
  assert.equal(await kept({ option_file: "@json.opts", count: 3 }), 3);
  assert.equal(await kept({ count: 3 }, { "filters.head.count": 4 }), 4);
  assert.equal(await kept({ count: 3 }, { "stage.h.count": "5", "filters.head.count": 4 }), 5);
});

Deno.test("readers take count, override_srs and default_srs", async () => {
  using space = await workspace();
  await writeColumns(space.path("bare.las"), scanColumns(5));
  const crsAfter = async (reader) => {
    await space.run([{ count: 3, ...reader }, "@out.las"]);
    const { header, columns } = await space.read("out.las");
    assert.deepEqual(columns.GpsTime, [0, 1, 2]);
    return header.crs.text;
  };
  assert.match(await crsAfter({ filename: "@a.las", override_srs: "EPSG:32631" }), /32631/);
  assert.match(await crsAfter({ filename: "@a.las", default_srs: "EPSG:32631" }), /25831/);
  assert.match(await crsAfter({ filename: "@bare.las", default_srs: "EPSG:32631" }), /32631/);
});

Deno.test("a chain of writers gives each format the same points", async () => {
  using space = await workspace();
  const files = { las: "o.laz", ply: "o.ply", pcd: "o.pcd", text: "o.csv", arrow: "o.parquet" };
  const writers = Object.entries(files)
    .map(([format, name]) => ({ type: `writers.${format}`, filename: `@${name}` }));
  await space.run(["@a.las", head(50), ...writers]);
  for (const name of Object.values(files)) {
    await space.run([`@${name}`, "@back.las"]);
    assert.deepEqual(await space.times("back.las"), range(0, 50), name);
  }
});

Deno.test("a failed or stopped pipeline leaves no output, and earlier files as they were", async () => {
  using space = await workspace();
  const stopper = new AbortController();
  registerStage({
    name: "filters.failing",
    options: ["stop"],
    async *filter(batches, { options }) {
      if (options.stop) stopper.abort(new Error("stopped"));
      yield* batches;
      throw new Error("out of luck");
    },
  });
  Deno.writeTextFileSync(space.path("kept.las"), "earlier");
  const stages = (options) => [
    "@a.las",
    { type: "writers.las", filename: "@kept.las" },
    { type: "filters.failing", ...options },
    "@out.las",
  ];
  await space.refuses(stages(), "stage 3, filters.failing: out of luck");
  await space.refuses(stages({ stop: true }), "stopped", { signal: stopper.signal });
  assert.equal(Deno.readTextFileSync(space.path("kept.las")), "earlier");
});

Deno.test("no output replaces any input or another output", async () => {
  using space = await workspace();
  Deno.symlinkSync(space.path("b.las"), space.path("link.las"));
  Deno.copyFileSync(space.path("b.las"), space.path("b2.las"));
  const writer = (filename, more) => ({ type: "writers.las", filename, ...more });
  const otherBranch = [{ filename: "@a.las", tag: "a" }, "@b.las"];
  await space.refuses(["@a.las", "@a.las"], /would replace the input/);
  await space.refuses([...otherBranch, writer("@link.las", { inputs: "a" })], /would replace/);
  await space.refuses(["@a.las", "@b2.las", "@b#.las"], /b2.las: it would replace the input/);
  await space.refuses(["@a.las", writer("@o.las"), "@o.las"], /writes it twice/);
  const path = space.path("self.json");
  Deno.writeTextFileSync(path, JSON.stringify([space.path("a.las"), path]));
  await assert.rejects(runPipeline(path), /would replace the input/);
});
