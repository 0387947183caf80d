/** Look-ups: our kd-tree beside two from npm, and a voxel's neighbours in stores of two sizes. */
import { thinFiles } from "../../mod.ts";
import { Database } from "../../src/duckdb/database.ts";
import { KdTree } from "../../src/kernel/kd_tree.ts";
import { LeafSearch } from "../../src/kernel/leaf_search.ts";
import { loadPeerTrees } from "../deps.ts";
import { interleave, makeCloud, scanColumns, writeColumns } from "../support/clouds.ts";
import { scratchFolder } from "../support/environment.ts";
import { printTable, REPEATS } from "./measure.ts";

const NEIGHBOURS = 14;

async function medianMicroseconds(work, count, repeats = REPEATS) {
  const times = [];
  for (let repeat = 0; repeat < repeats; repeat++) {
    const started = performance.now();
    await work(repeat);
    times.push((performance.now() - started) * 1000 / count);
  }
  return times.sort((a, b) => a - b)[repeats >> 1];
}

export async function kdtree() {
  const { createStaticTree, ObjectTree } = await loadPeerTrees();
  const cloud = await scanColumns({ scene: "cube", points: 100_000 });
  const positions = interleave(cloud);
  const triples = Array.from(cloud.X, (x, at) => [x, cloud.Y[at], cloud.Z[at]]);
  const squaredDistance = (a, b) => (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2;
  const [slots, squared] = [new Int32Array(NEIGHBOURS + 1), new Float64Array(NEIGHBOURS + 1)];
  // Each search returns how many neighbours it found, without the points themselves.
  const eachPoint = (find) => (tree) =>
    triples.reduce((sum, point) => sum + find(tree, point) - 1, 0);
  const contenders = {
    "ours, by leaves with SIMD": [() => new KdTree(positions), (tree) => {
      let found = 0;
      const search = new LeafSearch(tree, NEIGHBOURS, NEIGHBOURS, {
        receive: (_, count) => found += count,
      });
      for (const leaf of tree.leaves) search.search(leaf);
      return found;
    }],
    "ours, point by point": [
      () => new KdTree(positions),
      eachPoint((tree, [x, y, z]) => tree.nearest(x, y, z, slots, squared)),
    ],
    "static-kdtree": [
      () => createStaticTree(triples),
      eachPoint((tree, point) => tree.knn(point, NEIGHBOURS + 1).length),
    ],
    "kd-tree-javascript": [
      () => new ObjectTree([...triples], squaredDistance, [0, 1, 2]),
      eachPoint((tree, point) => tree.nearest(point, NEIGHBOURS + 1).length),
    ],
  };
  const rows = [];
  for (const [name, [build, searchAll]] of Object.entries(contenders)) {
    let tree, found;
    const building = await medianMicroseconds(() => tree = build(), triples.length);
    const searching = await medianMicroseconds(() => found = searchAll(tree), triples.length);
    rows.push([name, building, searching, found / triples.length]);
  }
  printTable(
    "kd-trees on 100,000 points, µs a point",
    ["", "build", "search", "neighbours found"],
    rows,
  );
}

export async function neighbours() {
  const rows = [];
  for (const side of [32, 1000]) {
    using scratch = scratchFolder();
    const plane = makeCloud(
      side * side,
      (index) => [index % side + 0.5, Math.floor(index / side) + 0.5],
    );
    const store = scratch.path("run.duckdb");
    const options = { ratio: 0.5, voxel_size: 1, store, max_rounds: 0 };
    await thinFiles(
      await writeColumns(scratch.path("in.ply"), plane),
      scratch.path("out.ply"),
      options,
    );
    using database = await Database.open(store, { access_mode: "READ_ONLY" });
    const ids = await database.numbers(
      "SELECT id::DOUBLE FROM voxels USING SAMPLE 501 (reservoir, 1)",
    );
    const lookUp = (repeat) => database.run(`FROM voxel_neighbours WHERE voxel = ${ids[repeat]}`);
    // DuckDB loads each part of an index from the file when it is first used.
    const first = await medianMicroseconds(lookUp, 1, ids.length);
    rows.push([String(side * side), first, await medianMicroseconds(lookUp, 1, ids.length)]);
  }
  printTable("Looking up a voxel's neighbours, µs", ["voxels", "first time", "again"], rows);
}
