import { queryStore, thinFiles } from "../../mod.ts";
import { Database } from "../../src/duckdb/database.ts";
import { listRemovals } from "../../src/store/removals.ts";
import { tallyVoxels, voxelGrid, voxelsOf } from "../../src/store/voxel_grid.ts";
import { assert } from "../deps.ts";
import { interleave, makeCloud, mapColumns, writeColumns } from "../support/clouds.ts";
import { scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";

/** On a grid of centimetres, so that many points lie on voxel borders, and on both sides of 0. */
const onBorders = makeCloud(
  3000,
  (_, random) => [300, 300, 40].map((steps) => Math.round(steps * (random() - 0.5)) / 100),
);

const INPUTS = {
  "integers in LAS": ["in.las", onBorders],
  floats: ["in.ply", mapColumns(onBorders, (values) => new Float32Array(values))],
  doubles: ["in.ply", onBorders],
};

for (const [kind, [name, cloud]] of Object.entries(INPUTS)) {
  Deno.test(`the view of points has the input's very positions, and their voxels: ${kind}`, async () => {
    using scratch = scratchFolder();
    const input = await writeColumns(scratch.path(name), cloud), store = scratch.path("run.duckdb");
    await thinFiles(input, scratch.path("out.ply"), { ratio: 0.2, voxel_size: 0.1, store });
    const points = await queryStore(
      store,
      "SELECT x, y, z, ix, iy, iz FROM points JOIN voxels ON voxels.id = voxel ORDER BY points.id",
    );
    const expected = (await readRows(input))
      .map((place) => [...place, ...place.map((value) => Math.floor(value / 0.1))]);
    assert.deepEqual(points.map((row) => Object.values(row).join()), expected.map(String));
    const miscounted = await queryStore(
      store,
      "SELECT id, points FROM voxels EXCEPT SELECT voxel, count(*) FROM points GROUP BY voxel",
    );
    assert.deepEqual(miscounted, []);
  });
}

Deno.test("tallies count every voxel's points, also among more voxels than are remembered", () => {
  const positions = interleave(makeCloud(50_000, (_, random) => [random(), random(), random()]));
  for (const edge of [0.3, 0.03, 1e-4]) {
    const grid = voxelGrid(edge, [0, 0, 0, 1, 1, 1]),
      [voxels, counts] = tallyVoxels(positions, grid);
    const listed = [...voxels].flatMap((voxel, index) => Array(counts[index]).fill(voxel));
    assert.deepEqual(BigInt64Array.from(listed).sort(), voxelsOf(positions, grid).sort());
  }
});

Deno.test("the removals are those that a join finds, up to the highest id", async () => {
  for (const [first, windowIds] of [[0, 100_003], [2 ** 32 - 600_000, undefined]]) {
    using database = await Database.open(":memory:");
    await database.run(
      `CREATE TABLE _survivors AS
         SELECT (${first} + range)::UINTEGER AS id, sqrt(range) AS cost FROM range(600_000)
         WHERE range % 7 > 0 ORDER BY hash(range);
       CREATE TABLE _next_survivors AS
         SELECT (${first} + range)::UINTEGER AS id FROM range(599_990) WHERE hash(range, 1) % 3 > 0;
       CREATE TABLE _removals (id UINTEGER, round INTEGER, cost DOUBLE)`,
    );
    await listRemovals(database, 4, new AbortController().signal, windowIds);
    const digestOf = (rows) =>
      database.text(`SELECT [count(*), sum(hash(id, round, cost))]::TEXT FROM ${rows}`);
    assert.equal(
      await digestOf("_removals"),
      await digestOf(
        "(SELECT id, 4 AS round, cost FROM _survivors ANTI JOIN _next_survivors USING (id))",
      ),
    );
  }
});
