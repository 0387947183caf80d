/** A small delivery: a strip of rolling ground, cut into tiles. */
import { PointBatch } from "../../src/cloud/batch.ts";
import { dimensionOf } from "../../src/cloud/layout.ts";
import { openCloud } from "../../src/formats/input.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { testContext } from "../support/environment.ts";

export const TILE_EDGE = 20;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** The `number`-th tile from the west. Its `PointSourceId` is that number. */
export async function writeTile(path, number, points, { crs, ...options } = {}) {
  const across = (step) => Float64Array.from({ length: points }, (_, at) => (at * step) % 1);
  const X = across(GOLDEN).map((share) => 500_000 + TILE_EDGE * (number + share));
  const Y = across(Math.SQRT2).map((share) => 4_600_000 + TILE_EDGE * share ** 2);
  const Z = X.map((x, at) => 100 + Math.sin(x / 7) + Math.cos(Y[at] / 5));
  for (const axis of [X, Y, Z]) axis.set(axis.map((value) => Math.round(1000 * value) / 1000));
  const PointSourceId = new Uint16Array(points).fill(number);
  const batch = PointBatch.fromColumns({ X, Y, Z, PointSourceId });
  const dimensions = batch.layout.fields.map(dimensionOf);
  const header = { dimensions, crs: crs && { text: crs }, origins: [] };
  await using context = testContext();
  await writeCloud(path, { header, batches: () => [batch] }, context, options);
}

export async function headerOf(path) {
  await using context = testContext();
  return (await openCloud(path, context)).header;
}

export const namesIn = (folder) => [...Deno.readDirSync(folder)].map(({ name }) => name).sort();

/** Writes columns of numbers, given as arrays of rows and the names of their values. */
export async function writeRows(path, names, rows, options = {}) {
  const types = { Withheld: Uint8Array, Classification: Uint8Array, Intensity: Uint16Array };
  const batch = PointBatch.fromColumns(Object.fromEntries(
    names.map((name, at) => [name, (types[name] ?? Float64Array).from(rows, (row) => row[at])]),
  ));
  const header = { dimensions: batch.layout.fields.map(dimensionOf), origins: [] };
  await using context = testContext();
  await writeCloud(path, { header, batches: () => [batch] }, context, options);
}
