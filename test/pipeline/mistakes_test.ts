import { runPipeline } from "../../plugin/register.ts";
import { UsageError } from "../../src/cloud/errors.ts";
import { assert } from "../deps.ts";
import { workspace } from "./support.ts";

Deno.test("a mistake in a stage is reported with its line and the nearest right name", async () => {
  using space = await workspace();
  const expected = {
    '{"type": "filters.poisondisk"}': /line 3: unknown stage .*"filters.poissondisk"\?/,
    '{"type": "poissondisk"}': /line 3: unknown stage .*"filters.poissondisk"\?/,
    '{"type": "filters.reprojecton"}': /line 3: unknown stage .*"filters.reprojection"\?/,
    '{"typ": "filters.head"}': /line 3: a stage needs a type or a filename; did you mean "type"/,
    '"filters.merge"': /line 3: .*write a stage as {"type": "filters.merge"}/,
    '{"type": "filters.poissondisk",\n"ration": 0.1}': /line 4, filters.poissondisk: .*"ratio"\?/,
    '{"type": "filters.poissondisk", "ratio": 2}': /line 3, filters.poissondisk: ratio must be/,
    '{"type": "filters.crop", "poligon": ""}': /line 3, filters.crop: .*"polygon"\?/,
    '{"type": "filters.crop", "bounds": "([1,0],[0,1])"}': /line 3, filters.crop: bounds must be/,
    '{"type": "filters.range", "limits": "Clasification[2:2]"}': /line 3, .*"Classification"\?/,
    '{"type": "filters.range", "limits": "Z[1,2]"}': /line 3, filters.range: limits must look/,
    '{"type": "filters.range"}': /line 3, filters.range: the option limits is missing/,
    '{"type": "filters.head", "count": 1.5}': /line 3, filters.head: count must be a whole number/,
    '{"type": "filters.head", "count": [1, 2]}': /count takes one value/,
    '{"type": "filters.head", "count": null}': /count needs a value/,
    '{"type": "filters.head", "count": 1,\n"count": 2}': /line 4: count is given twice/,
    '{"type": "filters.head", "invert": "yes"}': /invert must be true or false/,
    '{"type": "filters.head", "where": "Z >"}': /line 3, filters.head: expected a number/,
    '{"type": "filters.head", "where_merge": true}': /where_merge needs where/,
    '{"type": "filters.head", "inputs": "scna"}': /no earlier stage has the tag scna.*"scan"\?/,
    '{"type": "filters.head", "tag": "scan"}': /line 3, filters.head: the tag scan is used twice/,
    '{"type": "filters.head", "tag": "a-b"}': /a tag is a letter followed by/,
    '{"type": "readers.las", "inputs": "scan"}': /a reader has no inputs/,
    '{"type": "writers.las", "filename": "a#b#.las"}': /may hold one #/,
    '{"type": "filters.head",\n}': /line 3: invalid JSON: no comma may come before }/,
    '{"type": "filters.head"\n"count": 1}': /line 4: invalid JSON at "count": expected a comma/,
    '"C:\\scans\\a.las"': /line 3: invalid JSON .*write a backslash as \\\\/,
    '\u00a0"b.las"': /line 3: invalid JSON: replace its no-break spaces/,
    "7": /line 3: a stage must be a filename or an object/,
  };
  const [reader, writer] = space.located([{ filename: "@a.las", tag: "scan" }, "@out.las"])
    .map((stage) => JSON.stringify(stage));
  for (const [stage, message] of Object.entries(expected)) {
    await assert.rejects(runPipeline(`[\n${reader},\n${stage},\n${writer}\n]`), (error) => {
      assert.match(error.message, message);
      return error instanceof UsageError;
    });
  }
  assert.deepEqual(space.names(), ["a.las", "b.las"]);
});

Deno.test("a pipeline of the wrong shape, or with a bad file or override, is refused", async () => {
  using space = await workspace();
  await space.refuses([], /there are no stages/);
  await space.refuses({ pipline: [] }, /did you mean "pipeline" for "pipline"/);
  await space.refuses([{ type: "filters.head" }], /stage 1, .*must start with a reader/);
  await space.refuses(["@none*.las", "@o.las"], /stage 1, readers.las: cannot read .*none\*.las/);
  await space.refuses(["@a.las", "@o.docx"], /stage 2: no writer is known for the file/);
  await space.refuses(["@a.las", "@none/o.las"], /stage 2, writers.las: cannot write/);
  const overrides = { "writers.laz.scale_x": 1 };
  await space.refuses(["@a.las", "@o.las"], /no writers.laz; did you mean "writers.las"/, {
    overrides,
  });
  await assert.rejects(runPipeline("[".repeat(100_000)), /nested too deeply/);
  Deno.writeFileSync(space.path("latin.json"), Uint8Array.of(0x5b, 10, 0x22, 0xfc, 0x22, 0x5d));
  await assert.rejects(runPipeline(space.path("latin.json")), /line 2 is not UTF-8/);
});

Deno.test("a late stage's mistake is found before any point is read", async () => {
  using space = await workspace();
  const onProgress = () => assert.fail("work began");
  const stages = ["@a.las", { type: "writers.las", filename: "@first.las" }];
  const last = { type: "writers.las", filename: "@last.las", scale_x: "fine" };
  await space.refuses([...stages, last], /stage 3, writers.las: .*scale_x/, { onProgress });
});

Deno.test("an option that does nothing here gets a warning", async () => {
  using space = await workspace();
  const { metadata } = await space.run([{ filename: "@a.las", log: "x.log", user_data: { a: 1 } }]);
  assert.match(space.warnings.join(), /stage 1, readers.las: log has no effect/);
  assert.equal(metadata["readers.las"].user_data, '{"a":1}');
});

Deno.test("a Windows path with single backslashes, and deep nesting, are explained", async () => {
  const advice = /line 1: .*write a backslash as \\\\, or use \/$/;
  for (
    const stages of [
      String.raw`"data\tiles\north.las", "o.csv"`,
      String.raw`"C:\Data\a.las", "o.csv"`,
      String.raw`"a.las", {"filename": "out\new.las"}`,
      String.raw`"a.las", {"type": "filters.poissondisk", "store": "runs\first.duckdb"}`,
    ]
  ) await assert.rejects(runPipeline(`[${stages}]`), { name: "UsageError", message: advice });
  for (const [open, close] of [["[", "]"], ['{"a":', "}"]]) {
    for (const depth of [101, 3000, 200_000]) {
      const deep = `${open.repeat(depth)}1${close.repeat(depth)}`;
      const pipeline = `["a.las", {"type": "filters.head", "user_data": ${deep}}]`;
      await assert.rejects(runPipeline(pipeline), /nested too deeply; the limit is 100 levels/);
    }
  }
});
