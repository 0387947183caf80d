import { PointBatch } from "../../../src/cloud/batch.ts";
import { quoteText } from "../../../src/duckdb/database.ts";
import { assert } from "../../deps.ts";
import { scratchFolder } from "../../support/environment.ts";
import { readWhole, withText, writeWhole } from "../whole_cloud.ts";
import { readQuery } from "./support.ts";

const UTM = { type: "ProjectedCRS", id: { authority: "EPSG", code: 25831 } };
const wkb = (...texts) => `st_aswkb(unnest([${texts.map(quoteText)}])::GEOMETRY) AS geometry`;

function geo(crs) {
  const columns = { geometry: { encoding: "WKB", crs } };
  return `, KV_METADATA {geo: '${JSON.stringify({ primary_column: "geometry", columns })}'}`;
}

Deno.test("a geometry's system goes to X and Y only if they are its coordinates", async () => {
  const other = await readQuery(`SELECT 431000 x, 4582000 y, 9 z, ${wkb("POINT (2 41)")}`, geo());
  assert.equal(other.header.crs, undefined);
  assert.match(other.warnings[0], /X and Y have no coordinate system/);
  for (const position of ["2 x, 41 y, 9 z", "[2, 41, 9]::DOUBLE[] xyz"]) {
    const same = await readQuery(`SELECT ${position}, ${wkb("POINT (2 41)")}`, geo(UTM));
    assert.deepEqual([same.header.crs, same.warnings], [{ text: "EPSG:25831" }, []]);
  }
});

Deno.test("CRS84 is the default, null is no system, and Parquet's own type gives one", async () => {
  const crs84 = { id: { authority: "OGC", code: "CRS84" } };
  for (const [crs, text] of [[undefined, "EPSG:4326"], [crs84, "EPSG:4326"], [null, undefined]]) {
    assert.equal(
      (await readQuery(`SELECT ${wkb("POINT (1 2)")}`, geo(crs))).header.crs?.text,
      text,
    );
  }
  for (const [type, text] of [[`('${JSON.stringify(UTM)}')`, "EPSG:25831"], ["", "EPSG:4326"]]) {
    const query = `SELECT 'POINT Z (1 2 3)'::GEOMETRY${type} AS place`;
    const cloud = await readQuery(query, ", GEOPARQUET_VERSION 'NONE'");
    assert.deepEqual([cloud.header.crs, cloud.points()], [{ text }, [[1, 2, 3]]]);
  }
});

Deno.test("a column z gives flat points their height, and is kept beside points that have one", async () => {
  const flat = await readQuery(`SELECT 7.5 z, ${wkb("POINT (1 2)")}`, geo(UTM));
  assert.deepEqual([flat.points(), flat.warnings], [[[1, 2, 7.5]], []]);
  const solid = await readQuery(`SELECT 7.5 z, ${wkb("POINT Z (1 2 3)")}`, geo(UTM));
  assert.deepEqual([solid.points(), solid.column("RawZ")], [[[1, 2, 3]], [7.5]]);
});

Deno.test("every kind of WKB point is read", async () => {
  const kinds = ["POINT (1 2)", "POINT Z (1 2 3)", "POINT M (1 2 4)", "POINT ZM (1 2 3 4)"];
  const cloud = await readQuery(`SELECT ${wkb(...kinds, "POINT EMPTY")}`, geo());
  assert.deepEqual(cloud.points(), [[1, 2, 0], [1, 2, 3], [1, 2, 0], [1, 2, 3]]);
  assert.deepEqual(cloud.column("M"), [NaN, NaN, 4, 4]);

  const several = wkb("MULTIPOINT Z (1 2 3, 4 5 6)", "POINT Z (7 8 9)");
  const multi = await readQuery(`SELECT unnest([10, 20]) n, ${several}`, geo());
  assert.deepEqual(multi.points(), [[1, 2, 3], [4, 5, 6], [7, 8, 9]]);
  assert.deepEqual(multi.column("n"), [10, 10, 20]);

  const bigEndian = `00000003E9${"3FF0000000000000".repeat(3)}`;
  const withSrid = `01010000A0E6100000${"000000000000F03F".repeat(3)}`;
  const odd = await readQuery(`SELECT unhex(unnest(['${bigEndian}', '${withSrid}'])) geometry`);
  assert.deepEqual(odd.points(), [[1, 1, 1], [1, 1, 1]]);
});

Deno.test("text comes back as it was, over many row groups", async () => {
  using scratch = scratchFolder();
  const X = Float64Array.from({ length: 6000 }, (_, index) => index);
  const names = Array.from(X, (x) => ["", `Größe € ${x}`, 'it\'s "a", b'][x % 3]);
  const batch = withText(PointBatch.fromColumns({ X, Y: X, Z: X }), "Name", names, 1000);
  await writeWhole(scratch.path("a.parquet"), batch);
  const { batches } = await readWhole(scratch.path("a.parquet"));
  assert.deepEqual(batches.flatMap((part) => part.text("Name")), names);
  // A filter trusts the statistics and Bloom filters of each group, and so their offsets.
  const found = await readQuery(
    `FROM ${quoteText(scratch.path("a.parquet"))} WHERE Name = 'Größe € 5002'`,
  );
  assert.deepEqual(found.column("X"), [5002]);
});
