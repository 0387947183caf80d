import { emptyBatch, PointBatch } from "../../../src/cloud/batch.ts";
import { ARRAY_OF_TYPE } from "../../../src/cloud/dimensions.ts";
import { encodeField, viewOf } from "../../../src/cloud/field_codec.ts";
import { packedLayout } from "../../../src/cloud/layout.ts";
import { Database, quoteText } from "../../../src/duckdb/database.ts";
import { openCloud } from "../../../src/formats/input.ts";
import { assert, fc } from "../../deps.ts";
import { runProgram, scratchFolder, testContext } from "../../support/environment.ts";
import { readOrRefusal, readWhole, writeWhole } from "../whole_cloud.ts";
import { readQuery } from "./support.ts";

function line(length, first = 0) {
  const X = Float64Array.from({ length }, (_, index) => first + index);
  return { X, Y: X.map((x) => x * x % 1009), Z: X.map(Math.sqrt) };
}

Deno.test("every type comes back with the same bits", async () => {
  using scratch = scratchFolder();
  const valuesOf = {
    int8: fc.int8Array,
    uint8: fc.uint8Array,
    int16: fc.int16Array,
    uint16: fc.uint16Array,
    int32: fc.int32Array,
    uint32: fc.uint32Array,
    int64: fc.bigInt64Array,
    uint64: fc.bigUint64Array,
    float: fc.float32Array,
    double: fc.float64Array,
  };
  const columns = fc.nat(60).chain((length) =>
    fc.record(Object.fromEntries(
      Object.keys(ARRAY_OF_TYPE).map((type) => [
        type,
        valuesOf[type]({ minLength: length, maxLength: length }),
      ]),
    ))
  );
  await fc.assert(
    fc.asyncProperty(columns, async (columns) => {
      const batch = PointBatch.fromColumns({ ...line(columns.int8.length), ...columns });
      await writeWhole(scratch.path("a.parquet"), batch, { step: 7 });
      const { batches, header } = await readWhole(scratch.path("a.parquet"));
      assert.deepEqual(packedLayout(header.dimensions), batch.layout);
      assert.deepEqual(batches[0]?.bytes ?? new Uint8Array(), batch.bytes);
    }),
    { seed: 1, numRuns: 8 },
  );
});

Deno.test("the bytes depend on neither batches, threads nor memory, and order is kept", async () => {
  using scratch = scratchFolder();
  const columns = line(300_000);
  await writeWhole(scratch.path("a.parquet"), columns, { threads: 1, memory: 256e6 });
  await writeWhole(scratch.path("b.parquet"), columns, { threads: 5, memory: 4e9, step: 7001 });
  const [a, b] = ["a.parquet", "b.parquet"].map((name) => Deno.readFileSync(scratch.path(name)));
  assert.ok(a.length === b.length && a.every((byte, index) => byte === b[index]));
  const xs = (await readWhole(scratch.path("a.parquet"), { threads: 5 })).column("X");
  assert.ok(xs.length === 300_000 && xs.every((x, index) => x === index));
});

Deno.test("an empty cloud keeps its dimensions and CRS", async () => {
  using scratch = scratchFolder();
  const crs = { text: `PROJCS["l'Aquila; \\ ü"]` };
  await writeWhole(scratch.path("a.parquet"), line(0), { crs });
  const { count, header, types } = await readWhole(scratch.path("a.parquet"));
  assert.deepEqual([count, header.crs, Object.keys(types)], [0, crs, ["X", "Y", "Z"]]);
});

Deno.test("scaled values are plain doubles to others, and return to their grid", async () => {
  using scratch = scratchFolder();
  const grid = (name) => ({ name, type: "int32", scale: 0.00025, offset: 515_000.123 });
  const batch = emptyBatch(packedLayout([..."XYZ"].map(grid)), 2);
  for (const field of batch.layout.fields) encodeField(viewOf(batch.bytes), 12, field, [5e5, 6e5]);
  await writeWhole(scratch.path("a.parquet"), batch);
  const same = await readWhole(scratch.path("a.parquet"));
  assert.deepEqual([same.header.dimensions[0], same.batches[0].bytes], [grid("X"), batch.bytes]);

  const edited = await readQuery(
    `SELECT X + 0.0001 AS X, Y, Z FROM ${quoteText(scratch.path("a.parquet"))}`,
    `, KV_METADATA {'poissondisk:grids': '${JSON.stringify([grid("X"), grid("Y"), null])}'}`,
  );
  assert.deepEqual(edited.types, { X: "double", Y: "int32", Z: "double" });
  assert.deepEqual(edited.column("X"), [500_000.0001, 600_000.0001]);
});

Deno.test("booleans, decimals and nulls are read, and other columns are named", async () => {
  const cloud = await readQuery(`FROM (VALUES
    (1, 2.125, 3, true, 7::SMALLINT, 0.5::FLOAT, 'a', DATE '2020-01-01', 0, 1),
    (NULL, 0, 0, true, 1, 1, 'b', NULL, 0, 1),
    (4, 5.5, 6, false, NULL, NULL, 'c', NULL, 0, 1)
  ) t(x, y, z, flag, small, share, label, day, nx, NormalX)`);
  assert.deepEqual(cloud.points(), [[1, 2.125, 3], [4, 5.5, 6]]);
  assert.deepEqual(["flag", "small", "share"].map(cloud.column), [[1, 0], [7, 0], [0.5, NaN]]);
  assert.deepEqual(cloud.batches[0].text("label"), ["a", "c"]);
  assert.deepEqual(cloud.warnings.map((warning) => warning.split(".parquet: ")[1]), [
    'the column "day" holds DATE and is left out',
    'the column "NormalX" repeats NormalX and is left out',
    "rows without a position are left out",
    "nulls in small are read as 0",
    "nulls in share are read as NaN",
  ]);
});

Deno.test("colour in other types is converted by its range", async () => {
  const cases = [
    ["200::BIGINT", "Red", "uint8", 200],
    ["300::INTEGER", "Red", "uint16", 300],
    ["0.2::DOUBLE", "Red", "uint16", 13107],
    ["200::FLOAT", "Red", "uint16", 51400],
    ["-5::INTEGER", "RawRed", "int32", -5],
  ];
  for (const [value, name, type, expected] of cases) {
    const cloud = await readQuery(`SELECT 1 x, 2 y, 3 z, ${value} red, red green, red blue`);
    assert.deepEqual([cloud.types[name], cloud.column(name)], [type, [expected]]);
  }
});

Deno.test("positions come from a list, a struct or a GeoParquet point", async () => {
  const point = [431_000.1 + 0.2, -1e-7, 1 / 3];
  const [x, y, z] = point.map((value) => `'${value}'::DOUBLE`);
  const wkt = `'POINT Z (${point.join(" ")})'::GEOMETRY`;
  for (
    const column of [`[${x}, ${y}, ${z}] xyz`, `{x: ${x}, y: ${y}, z: ${z}} geometry`, `${wkt} g`]
  ) {
    const cloud = await readQuery(`SELECT 7 AS n, ${column}`);
    assert.deepEqual([cloud.points(), cloud.column("n"), cloud.warnings], [[point], [7], []]);
  }
  const crs = { id: { authority: "EPSG", code: 25831 } };
  const geo = JSON.stringify({ primary_column: "at", columns: { at: { encoding: "WKB", crs } } });
  const flat = await readQuery(
    `SELECT st_aswkb(unnest(['POINT (1 2)', 'LINESTRING (0 0, 1 1)'])::GEOMETRY) AS "at"`,
    `, KV_METADATA {geo: '${geo}'}`,
  );
  assert.deepEqual([flat.points(), flat.header.crs], [[[1, 2, 0]], { text: "EPSG:25831" }]);
  assert.match(flat.warnings.join(), /rows without a position/);
});

Deno.test("a missing X is an error, and a missing Z a warning", async () => {
  const { refusal } = await readQuery("SELECT 'a' x, 2 y");
  assert.equal(refusal, 'it has no numeric column X; its columns are ["x","y"]');
  const flat = await readQuery("SELECT 1 x, 2 y");
  assert.deepEqual(flat.points(), [[1, 2, 0]]);
  assert.match(flat.warnings.join(), /every Z is 0/);
});

Deno.test("odd file names mean just that file", async () => {
  using scratch = scratchFolder();
  Deno.mkdirSync(scratch.path("year=2024"));
  const stems = [
    "ab",
    "a*",
    "a?",
    "a[b]",
    "a[",
    `it's; "é" {ü} -- $1`,
    "a\\b",
    "a\\*",
    "year=2024/a",
  ];
  const paths = stems.map((stem) => scratch.path(`${stem}.parquet`));
  for (const [index, path] of paths.entries()) await writeWhole(path, line(1, index));
  for (const [index, path] of paths.entries()) {
    const cloud = await readWhole(path);
    assert.deepEqual([cloud.column("X"), Object.keys(cloud.types)], [[index], ["X", "Y", "Z"]]);
  }
});

Deno.test("DuckDB takes no local path for a URL or a home folder", async () => {
  using scratch = scratchFolder();
  let requests = 0;
  const settings = { hostname: "127.0.0.1", port: 0, onListen() {} };
  await using server = Deno.serve(settings, () => new Response(String(++requests)));
  const folders = [`./http://127.0.0.1:${server.addr.port}`, "~"];
  for (const folder of folders) Deno.mkdirSync(scratch.path(folder), { recursive: true });
  // The working folder belongs to the whole process, so a child changes it.
  const script = `
    import { readWhole, writeWhole } from "${import.meta.resolve("../whole_cloud.ts")}";
    for (const folder of ${JSON.stringify(folders)}) {
      const X = Float64Array.of(7);
      await writeWhole(folder + "/a.parquet", { X, Y: X, Z: X });
      console.log((await readWhole(folder + "/a.parquet")).points().join());
    }`;
  const { stdout, stderr } = await runProgram(Deno.execPath(), ["eval", script], {
    cwd: scratch.folder,
  });
  assert.deepEqual([stdout, requests], ["7,7,7\n7,7,7\n", 0], stderr);
});

Deno.test("odd dimension names stay text", async () => {
  using scratch = scratchFolder();
  const names = [
    `a"); DROP TABLE points; --`,
    "it's",
    "höhe über NN",
    "*",
    "a.b",
    "#1",
    "rowid",
    "k",
  ];
  const columns = [...names, "K"].map((name, index) => [name, Uint8Array.of(index)]);
  const warnings = await writeWhole(scratch.path("a.parquet"), {
    ...line(1),
    ...Object.fromEntries(columns),
  });
  const cloud = await readWhole(scratch.path("a.parquet"));
  assert.deepEqual([...names, "K_"].flatMap(cloud.column), columns.map((_, index) => index));
  assert.match(warnings.join(), /"K" is written as "K_"/);
});

Deno.test("a reading can be left early and begun again", async () => {
  using scratch = scratchFolder();
  await writeWhole(scratch.path("a.parquet"), line(100_000));
  await using context = testContext();
  const cloud = await openCloud(scratch.path("a.parquet"), context);
  for (let reading = 0; reading < 2; reading++) {
    for await (const batch of cloud.batches()) {
      assert.deepEqual([batch.column("X")[0], batch.length < 100_000], [0, true]);
      break;
    }
  }
});

Deno.test("another format than Parquet is refused, and leaves no file", async () => {
  using scratch = scratchFolder();
  const writing = writeWhole(scratch.path("a.parquet"), line(1), {
    options: { format: "feather" },
  });
  await assert.rejects(writing, /only "parquet" can be written/);
  assert.deepEqual(scratch.names(), []);
});

Deno.test("a cut or changed file gives all its rows or a clear error", async () => {
  using scratch = scratchFolder();
  const path = scratch.path("a.parquet");
  await writeWhole(path, line(30), { crs: { text: "EPSG:2056" } });
  const whole = Deno.readFileSync(path);
  const place = fc.noBias(fc.integer({ min: 1, max: whole.length - 1 }));
  for (const length of await fc.sample(place, { seed: 2, numRuns: 50 })) {
    Deno.writeFileSync(path, whole.subarray(0, length));
    assert.match((await readOrRefusal(path)).refusal, /truncated/);
  }
  let refusals = 0;
  for (
    const [at, byte] of await fc.sample(fc.tuple(place, fc.nat(255)), { seed: 3, numRuns: 40 })
  ) {
    Deno.writeFileSync(path, whole.with(at, byte));
    const { refusal, count } = await readOrRefusal(path);
    if (refusal) refusals++;
    else assert.equal(count, 30);
  }
  assert.ok(refusals > 5);
});

Deno.test("damage far into a file is an error, not a shorter cloud", async () => {
  using scratch = scratchFolder();
  const path = scratch.path("a.parquet");
  await writeWhole(path, line(260_000));
  using database = await Database.open(":memory:");
  const [page] = await database.numbers(
    `SELECT max(data_page_offset)::DOUBLE FROM parquet_metadata(${quoteText(path)})`,
  );
  Deno.writeFileSync(path, Deno.readFileSync(path).fill(255, page, page + 20));
  assert.match((await readOrRefusal(path)).refusal, /damaged .* \(DuckDB: /);
});

Deno.test("a footer that declares more than it holds is refused before DuckDB sees it", async () => {
  using scratch = scratchFolder();
  const magic = new TextEncoder().encode("PAR1");
  const listOfTwoMillion = [0x15, 2, 0x19, 0xfc, 0x80, 0x80, 0x80, 1, 0];
  const cases = [[9, /footer is malformed/], [200, /footer claims 200 of 21 bytes/]];
  for (const [length, cause] of cases) {
    const bytes = Uint8Array.of(...magic, ...listOfTwoMillion, length, 0, 0, 0, ...magic);
    Deno.writeFileSync(scratch.path("a.parquet"), bytes);
    assert.match((await readOrRefusal(scratch.path("a.parquet"))).refusal, cause);
  }
});
