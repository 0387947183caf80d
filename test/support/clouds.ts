/** Clouds as plain columns, and brute-force measures of them. */
import { PointBatch } from "../../src/cloud/batch.ts";
import { dimensionOf } from "../../src/cloud/layout.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { KdTree } from "../../src/kernel/kd_tree.ts";
import { measureQuality } from "../../src/quality/measures.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { simulateScan } from "../../src/quality/simulator.ts";
import { assert } from "../deps.ts";
import { testContext } from "./environment.ts";

/** Columns from `count` calls of `place(index, random)`, which gives `[x, y, z, extras?]`. */
export function makeCloud(count, place, seed = 1) {
  const random = seededRandom(seed);
  const columns = { X: [], Y: [], Z: [] };
  for (let index = 0; index < count; index++) {
    const [X, Y, Z = 0, extras] = place(index, random);
    for (const [name, value] of Object.entries({ X, Y, Z, ...extras })) {
      (columns[name] ??= []).push(value);
    }
  }
  return mapColumns(columns, (values) => Float64Array.from(values));
}

/** A plane whose density falls about tenfold from one side to the other. */
export function unevenPlane(count, seed = 1) {
  return makeCloud(count, (_, random) => [10 * random() ** 1.6, 10 * random(), 0], seed);
}

export async function scanColumns(options) {
  const cloud = simulateScan(options);
  const batches = await Array.fromAsync(cloud.batches());
  return Object.fromEntries(cloud.header.dimensions.map(({ name }) => [
    name,
    Float64Array.from(batches.flatMap((batch) => Array.from(batch.column(name)))),
  ]));
}

export function mapColumns(columns, map) {
  return Object.fromEntries(
    Object.entries(columns).map(([name, values]) => [name, map(values, name)]),
  );
}

export function pick(columns, indices) {
  return mapColumns(columns, (values) => Float64Array.from(indices, (index) => values[index]));
}

export function join(...clouds) {
  return mapColumns(
    clouds[0],
    (_, name) => Float64Array.from(clouds.flatMap((cloud) => Array.from(cloud[name]))),
  );
}

export function interleave({ X, Y, Z }) {
  return new Float64Array(3 * X.length).map((_, at) => [X, Y, Z][at % 3][Math.floor(at / 3)]);
}

export function qualityOf(columns, kept) {
  return measureQuality(interleave(columns), interleave(pick(columns, kept)));
}

/** Fails unless `actual` is at most `tolerance` worse than `reference` in each figure. */
export function assertAsEven(actual, reference, tolerance, figures = ["p01", "gap", "rmse"]) {
  for (const figure of figures) {
    const ratio = actual[figure] / reference[figure];
    const loss = figure === "p01" ? 1 - ratio : ratio - 1;
    assert.ok(loss <= tolerance, `${figure} is ${actual[figure]} against ${reference[figure]}`);
  }
}

/** For each point of `from`, the distance to the `rank`-th nearest point of `to`. */
export function distancesTo(from, to, rank = 1) {
  const tree = new KdTree(interleave(to));
  const [slots, squared] = [new Int32Array(rank), new Float64Array(rank)];
  return from.X.map((x, at) => {
    tree.nearest(x, from.Y[at], from.Z[at], slots, squared);
    return Math.sqrt(squared[rank - 1]);
  });
}

/** The sum of 1/d² over the `k` nearest of `others`, each `[x, y, z]`, by looking at all of them. */
export function bruteForceCost(point, others, k) {
  const nearest = new Array(k).fill(Infinity);
  for (const other of others) {
    const squared = (other[0] - point[0]) ** 2 + (other[1] - point[1]) ** 2 +
      (other[2] - point[2]) ** 2;
    if (other === point || squared >= nearest[k - 1]) continue;
    nearest[k - 1] = squared;
    nearest.sort((a, b) => a - b);
  }
  return nearest.reduce((sum, squared) => sum + 1 / squared, 0);
}

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

export async function writeColumns(path, columns) {
  const batch = PointBatch.fromColumns(columns);
  const header = { dimensions: batch.layout.fields.map(dimensionOf), origins: [] };
  await using context = testContext();
  await writeCloud(path, { header, batches: () => [batch] }, context);
  return path;
}
