import { queryStore, thinArrays, thinFiles } from "../../mod.ts";
import { join } from "../../src/deps.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { neighboursQuery } from "../../src/store/block_search.ts";
import { DuckDbStore } from "../../src/store/duckdb_store.ts";
import { MemoryStore } from "../../src/store/memory_store.ts";
import { Session } from "../../src/store/session.ts";
import { assert } from "../deps.ts";
import { bruteForceCost, makeCloud, mean, unevenPlane, writeColumns } from "../support/clouds.ts";
import { exists, ROOT, runCommand, scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";

const surveyed = (count) =>
  makeCloud(
    count,
    (_, random) => [431000 + 6 * random() ** 2, 4582000 + 6 * random(), -0.5 + random()],
  );

async function keepStore(scratch, cloud, options) {
  const store = scratch.path("run.duckdb");
  const input = await writeColumns(scratch.path("in.ply"), cloud);
  const summary = await thinFiles(input, scratch.path("out.ply"), { store, ...options });
  return { store, summary, query: (sql) => queryStore(store, sql) };
}

function assertClose(actual, expected) {
  assert.ok(Math.abs(actual / expected - 1) < 1e-5, `${actual} is not ${expected}`);
}

const placeOf = ({ x, y, z }) => [x, y, z];

for (const mode of ["paper", "fast"]) {
  Deno.test(`the costs in points and voxel_costs are those of brute force: ${mode}`, async () => {
    using scratch = scratchFolder();
    const { query } = await keepStore(scratch, surveyed(2500), { count: 300, mode, voxel_size: 1 });
    const points = await query("FROM points ORDER BY id");
    const rounds = await query("FROM rounds WHERE round > 0");
    for (const { round, w_up, removed, remaining } of [...rounds, { round: Infinity }]) {
      const live = points.filter((point) => point.kept || point.removed_round >= round);
      const places = live.map(placeOf);
      const costs = new Map(
        live.map((point, at) => [point, bruteForceCost(places[at], places, 6)]),
      );
      const leaving = live.filter((point) => (point.removed_round ?? Infinity) === round);
      for (const point of leaving) assertClose(point.cost, costs.get(point));
      if (round === Infinity) break;

      assert.deepEqual([removed, remaining], [leaving.length, live.length - leaving.length]);
      assert.ok(leaving.every(({ cost }) => cost > w_up * (1 - 1e-5)));
      if (mode === "paper") assertClose(w_up, [...costs.values()].sort((a, b) => a - b)[299]);
      const byVoxel = Map.groupBy(live, ({ voxel }) => voxel);
      const rows = await query(`FROM voxel_costs WHERE round = ${round}`);
      assert.equal(rows.length, byVoxel.size);
      for (const row of rows) {
        const own = byVoxel.get(row.voxel).map((point) => costs.get(point));
        assert.equal(row.points, own.length);
        assertClose(row.min_cost, Math.min(...own));
        assertClose(row.mean_cost, mean(own));
        assertClose(row.max_cost, Math.max(...own));
      }
    }
  });
}

Deno.test("costs are exact across blocks, also for lone points far from the rest", async () => {
  using scratch = scratchFolder();
  const cloud = makeCloud(
    140_000,
    (index, random) => [10 * random(), 10 * random(), index % 2000 ? 0 : 9 * random()],
  );
  const { query } = await keepStore(scratch, cloud, { ratio: 0.5, mode: "paper", max_rounds: 0 });
  const points = await query("SELECT x, y, z, cost FROM points ORDER BY id");
  const places = points.map(placeOf);
  for (let at = 0; at < points.length; at += 500) {
    assertClose(points[at].cost, bruteForceCost(places[at], places, 6));
  }
});

for (
  const options of [{ ratio: 0.1 }, { ratio: 0.1, mode: "best" }, { radius: 0.3 }, { ratio: 0.98 }]
) {
  Deno.test(`the views agree with each other and with the output: ${JSON.stringify(options)}`, async () => {
    using scratch = scratchFolder();
    // A twentieth of the points are copies.
    const cloud = surveyed(5000);
    for (const values of Object.values(cloud)) values.copyWithin(4750, 0, 250);
    const { query, summary } = await keepStore(scratch, cloud, { voxel_size: 0.5, ...options });
    const points = await query("FROM points ORDER BY id");
    assert.deepEqual(points.map(({ id, x }) => [id, x]), [...cloud.X.entries()]);
    assert.deepEqual(
      points.filter(({ kept }) => kept).map(placeOf),
      await readRows(scratch.path("out.ply")),
    );
    assert.ok(points.every(({ kept, removed_round }) => kept === (removed_round === null)));

    const rounds = await query("FROM rounds");
    assert.deepEqual(rounds.map(({ round }) => round), [...Array(summary.rounds + 1).keys()]);
    rounds.forEach(({ remaining, removed }, round) =>
      assert.equal(remaining + removed, rounds[round - 1]?.remaining ?? 5000)
    );
    assert.equal(rounds.at(-1).remaining, summary.kept);

    const voxels = await query("FROM voxels");
    const byVoxel = Map.groupBy(points, ({ voxel }) => voxel);
    assert.equal(voxels.length, byVoxel.size);
    for (const voxel of voxels) {
      const own = byVoxel.get(voxel.id);
      assert.deepEqual([voxel.points, voxel.kept], [
        own.length,
        own.filter(({ kept }) => kept).length,
      ]);
      for (const axis of "xyz") {
        assert.equal(voxel[`min_${axis}`], 0.5 * voxel[`i${axis}`]);
        assert.ok(
          own.every((point) =>
            point[axis] >= voxel[`min_${axis}`] && point[axis] < voxel[`max_${axis}`]
          ),
        );
      }
    }
    const touch = (a, b) =>
      a !== b && ["ix", "iy", "iz"].every((axis) => Math.abs(a[axis] - b[axis]) <= 1);
    assert.deepEqual(
      (await query("FROM voxel_neighbours")).map(({ voxel, neighbour }) => `${voxel} ${neighbour}`)
        .sort(),
      voxels.flatMap((a) => voxels.filter((b) => touch(a, b)).map((b) => `${a.id} ${b.id}`)).sort(),
    );
  });
}

Deno.test("neighbours are looked up through an index", async () => {
  using scratch = scratchFolder();
  const { query } = await keepStore(scratch, surveyed(5000), { ratio: 0.5, voxel_size: 0.2 });
  const [{ voxel }] = await query("SELECT max(voxel) AS voxel FROM voxel_neighbours");
  const [{ explain_value }] = await query(
    `EXPLAIN ANALYZE FROM voxel_neighbours WHERE voxel = ${voxel}`,
  );
  assert.match(explain_value, /Index Scan/);

  await using session = new Session({
    path: scratch.path("links.duckdb"),
    spillFolder: scratch.path("spill"),
    memory: 1e8,
    signal: new AbortController().signal,
  });
  // Until it is open, the store searches in memory too.
  await session.opened;
  // Cubes on a lattice, whose gaps tie, among boxes of any size, and one whose gaps overflow.
  const random = seededRandom(3);
  const boxes = Array.from({ length: 5000 }, (_, block) => {
    const low = [block % 10, Math.floor(block / 100), Math.floor(block / 10) % 10];
    return [...low, ...low.map((side) => side + (block % 7 ? 0.75 : 9 * random() ** 4))];
  });
  boxes[77] = [1e200, 0, 0, 1e200, 0, 0];
  const wanted = boxes.slice(0, 300).map((box, at) => ({ box, reach: [0, 1, Infinity][at % 3] }));
  assert.deepEqual(
    await new DuckDbStore(session, 0).findNear(boxes, wanted, 41),
    await new MemoryStore().findNear(boxes, wanted, 41),
  );
  const plan = await session.read(async (database) => {
    using result = await database.stream(`EXPLAIN ANALYZE ${neighboursQuery([3, 4], 0, 5000, 41)}`);
    using chunk = await result.nextChunk();
    return chunk.firstText(1);
  });
  assert.match(plan, /Index Scan/);
});

Deno.test("every query in the docs runs", async () => {
  using scratch = scratchFolder();
  await keepStore(scratch, unevenPlane(6000), { ratio: 0.3, voxel_size: 1 });
  const page = Deno.readTextFileSync(join(ROOT, "docs/guide/sql.md"));
  const queries = [...page.matchAll(/```sql\n([^`]+)```/g)].map(([, sql]) => sql);
  assert.ok(queries.length >= 4);
  for (const sql of queries) {
    const { stdout, stderr } = await runCommand(["sql", "run.duckdb", sql, "--json"], {
      cwd: scratch.folder,
    });
    assert.equal(stderr, "");
    assert.ok(JSON.parse(stdout).length > 0, sql);
  }
  assert.equal((await readRows(scratch.path("kept.parquet"))).length, 1800);
});

Deno.test("sql prints tables, CSV and JSON, and cannot change the store", async () => {
  using scratch = scratchFolder();
  const { store } = await keepStore(scratch, unevenPlane(50), { count: 5 });
  const sql =
    `-- a comment\nSELECT count(*) AS n, sum(id) AS "a,b", 1.5 AS d, '=x"' AS t, NULL AS z FROM points`;
  const print = async (...flags) => (await runCommand(["sql", store, sql, ...flags])).stdout;
  assert.deepEqual(JSON.parse(await print("--json")), [{
    n: 50,
    "a,b": 1225,
    d: 1.5,
    t: '=x"',
    z: null,
  }]);
  assert.equal(await print("--csv"), `n,"a,b",d,t,z\n50,1225,1.5,"'=x""",\n`);
  assert.equal(
    await print(),
    `n   a,b   d    t    z\n--  ----  ---  ---  ----\n50  1225  1.5  =x"  NULL\n`,
  );
  await assert.rejects(queryStore(store, "DELETE FROM _rounds"), /read-only/);
  await assert.rejects(queryStore(store, "SELECT cots FROM points"), /query on .* failed: .*cots/);
  await assert.rejects(queryStore(scratch.path("in.ply"), "SELECT 1"), /not a poissondisk store/);
  await assert.rejects(
    queryStore(scratch.path("none.duckdb"), "SELECT 1"),
    /none.duckdb: no such file/,
  );
  assert.ok(!exists(scratch.path("none.duckdb")));
});

Deno.test("names with quotes, semicolons, spaces and non-ASCII letters stay text", async () => {
  using scratch = scratchFolder();
  const odd = `it's "é"; DROP TABLE x; -- 点`;
  const folder = scratch.path(odd);
  Deno.mkdirSync(folder);
  const [input, output, store] = ["in.parquet", "out.las", "run.duckdb"].map((name) =>
    join(folder, `${odd}?${name}`)
  );
  const cloud = {
    ...unevenPlane(900),
    [`w'"; é`]: new Float64Array(900).map((_, at) => 1 + at % 3),
  };
  await writeColumns(input, cloud);
  const options = { count: 90, weight: `w'"; é`, dimension: `m'"; ü`, store, temp_dir: folder };
  assert.ok((await thinFiles(input, output, { ...options, max_rounds: 1 })).paused);
  await thinFiles(input, output, { ...options, resume: true });
  const marks = (await readRows(output, [options.dimension])).flat();
  const expected = await thinArrays(cloud, { count: 90, weight: options.weight });
  assert.deepEqual([...marks.keys()].filter((at) => marks[at]), [...expected]);
  assert.deepEqual(await queryStore(store, "SELECT count(*) AS kept FROM points WHERE kept"), [{
    kept: 90,
  }]);
});
