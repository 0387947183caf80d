/** Reads and writes small clouds as plain arrays and bytes. */
import { PointBatch } from "../../../src/cloud/batch.ts";
import { dimensionOf } from "../../../src/cloud/layout.ts";
import { mergeClouds, mergeHeaders } from "../../../src/cloud/merge.ts";
import { openCloud } from "../../../src/formats/input.ts";
import { writeCloud } from "../../../src/formats/output.ts";
import { assert, Buffer } from "../../deps.ts";
import { scratchFolder, testContext } from "../../support/environment.ts";

export const bytesOf = (...parts) =>
  new Uint8Array(Buffer.concat(parts.map((part) => Buffer.from(part.buffer ?? part))));

export const textOf = (bytes) => new TextDecoder().decode(bytes);

export async function readPath(path, options = {}) {
  await using context = testContext();
  const cloud = await openCloud(path, context, options);
  const batches = await Array.fromAsync(cloud.batches());
  const each = (describe) =>
    Object.fromEntries(cloud.header.dimensions.map((each) => [each.name, describe(each)]));
  return {
    cloud,
    batches,
    columns: each(({ name }) => batches.flatMap((batch) => [...batch.column(name)])),
    texts: each(({ name }) => batches.flatMap((batch) => batch.text(name))),
    types: each(({ type }) => type),
    warnings: context.warnings.join("\n"),
  };
}

/** Reads `content`, a string or bytes, as a file with this extension. */
export async function read(extension, content, options = {}) {
  using scratch = scratchFolder();
  const path = scratch.path(`in.${extension}`);
  Deno.writeFileSync(path, typeof content === "string" ? bytesOf(content) : content);
  return await readPath(path, options);
}

export function refuses(extension, content, cause, options = {}) {
  return assert.rejects(read(extension, content, options), cause);
}

/** Writes a list of batches, or one object of typed arrays. */
export async function write(extension, points, options = {}, crs = undefined) {
  const batches = Array.isArray(points) ? points : [PointBatch.fromColumns(points)];
  const header = mergeHeaders(
    batches.map(({ layout }) => ({ dimensions: layout.fields.map(dimensionOf), origins: [], crs })),
  );
  using scratch = scratchFolder();
  await using context = testContext();
  const path = scratch.path(`out.${extension}`);
  await writeCloud(path, { header, batches: () => batches }, context, options);
  const bytes = Deno.readFileSync(path);
  return { bytes, text: textOf(bytes), warnings: context.warnings.join("\n") };
}

/** Converts files, given by name and content, to `output`. `change` may alter each batch. */
export async function convert(
  inputs,
  output,
  { reading, writing, change = (batch) => batch } = {},
) {
  using scratch = scratchFolder();
  await using context = testContext();
  const clouds = [];
  for (const [name, content] of Object.entries(inputs)) {
    Deno.writeFileSync(
      scratch.path(name),
      typeof content === "string" ? bytesOf(content) : content,
    );
    clouds.push(await openCloud(scratch.path(name), context, reading));
  }
  const cloud = mergeClouds(clouds);
  async function* batches() {
    for await (const batch of cloud.batches()) yield change(batch);
  }
  await writeCloud(scratch.path(output), { header: cloud.header, batches }, context, writing);
  const bytes = Deno.readFileSync(scratch.path(output));
  return { bytes, text: textOf(bytes), warnings: context.warnings.join("\n") };
}

/** Every way to write, as an extension and options. */
export const WRITERS = [
  ["ply", {}],
  ["ply", { storage_mode: "ascii" }],
  ["ply", { storage_mode: "big endian" }],
  ["pcd", {}],
  ["pcd", { compression: "ascii" }],
  ["pcd", { compression: "compressed" }],
  ["csv", {}],
  ["txt", { delimiter: " ", newline: "\r\n", quote_header: "false" }],
];

/** X, Y and Z for `count` points of a survey, with further columns. */
export function surveyPoints(count, more = {}) {
  const axis = (origin, step) =>
    Float64Array.from({ length: count }, (_, point) => (origin + point * step) / 1000);
  return { X: axis(512_743_625, 37), Y: axis(5_403_547_501, -11), Z: axis(-2_001, 3), ...more };
}

export const asArrays = (columns) =>
  Object.fromEntries(
    Object.entries(columns).map(([name, values]) => [name, Array.from(values, Number)]),
  );

export const PTX_POSE = "0 0 0\n1 0 0\n0 1 0\n0 0 1\n";
export const PTX_IDENTITY = `${PTX_POSE}1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n`;
