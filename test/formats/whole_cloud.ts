/** Small clouds held whole, for tests that compare values. */
import { PointBatch, repack } from "../../src/cloud/batch.ts";
import { textDimension } from "../../src/cloud/dimensions.ts";
import { PoissonDiskError } from "../../src/cloud/errors.ts";
import { withoutHidden } from "../../src/cloud/hidden.ts";
import { appendField, dimensionOf } from "../../src/cloud/layout.ts";
import { encodeTexts } from "../../src/cloud/text_field.ts";
import { openCloud } from "../../src/formats/input.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { assert } from "../deps.ts";
import { testContext } from "../support/environment.ts";

/** `column(name)` is a plain array of all the file's values; `types` is keyed by dimension. */
export async function readWhole(path, settings = {}) {
  await using context = testContext(settings);
  const cloud = await openCloud(path, context);
  const batches = await Array.fromAsync(cloud.batches());
  const column = (name) => batches.flatMap((batch) => Array.from(batch.column(name)));
  const header = withoutHidden(cloud.header);
  return {
    header,
    batches,
    warnings: context.warnings,
    count: batches.reduce((sum, batch) => sum + batch.length, 0),
    types: Object.fromEntries(header.dimensions.map(({ name, type }) => [name, type])),
    column,
    points() {
      const [xs, ys, zs] = ["X", "Y", "Z"].map(column);
      return xs.map((x, point) => [x, ys[point], zs[point]]);
    },
  };
}

/** The same points with a dimension of text, given a text for each. */
export function withText(batch, name, texts, textBytes) {
  const wider = repack(batch, appendField(batch.layout, textDimension(name, textBytes)));
  encodeTexts(wider.bytes, wider.layout.recordSize, wider.layout.fields.at(-1), texts);
  return wider;
}

/** Writes a batch, or typed arrays by name, in batches of `step` points. Returns the warnings. */
export async function writeWhole(path, points, { crs, step = 65_536, options, ...settings } = {}) {
  const batch = points instanceof PointBatch ? points : PointBatch.fromColumns(points);
  await using context = testContext(settings);
  const cloud = {
    header: { dimensions: batch.layout.fields.map(dimensionOf), crs, origins: [] },
    *batches() {
      for (let start = 0; start < batch.length; start += step) {
        yield batch.slice(start, start + step);
      }
    },
  };
  await writeCloud(path, cloud, context, options);
  return context.warnings;
}

/** The file's cloud, or `{ refusal }` with the cause. Fails on an error that a user cannot act on. */
export async function readOrRefusal(path) {
  try {
    return await readWhole(path);
  } catch (error) {
    const start = `cannot read ${path}: `;
    if (!error.message.startsWith(start) || !(error.cause instanceof PoissonDiskError)) throw error;
    assert.doesNotMatch(error.message, /\n/);
    return { refusal: error.message.slice(start.length) };
  }
}

export function assertNear(actual, expected, tolerance, label = "value") {
  const [found, wanted] = [actual.flat(), expected.flat()];
  assert.equal(found.length, wanted.length, `the number of ${label}s`);
  const index = found.findIndex((value, index) => !(Math.abs(value - wanted[index]) <= tolerance));
  assert.equal(index, -1, `${label} ${index} is ${found[index]}, not ${wanted[index]}`);
}
