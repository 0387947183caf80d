import { PoissonDiskError } from "../../../src/cloud/errors.ts";
import { assert, fc } from "../../deps.ts";
import { bytesOf, PTX_IDENTITY, read, refuses, surveyPoints, write, WRITERS } from "./support.ts";

const level = Uint8Array.of(1, 100, 200, 255);
const POINTS = surveyPoints(4, { Red: level, Green: level, Blue: level });
const LEICA_ROWS = "1.5 2.25 3.125 0.5 10 20 30\n-4.5 5.25 6.125 0.25 40 50 60\n";

const SAMPLES = [
  ["pts", "", bytesOf(`2\n${LEICA_ROWS}`)],
  ["ptx", "", bytesOf(`1\n2\n${PTX_IDENTITY}${LEICA_ROWS}`)],
];
for (const [extension, options] of WRITERS) {
  const { bytes } = await write(extension, POINTS, options);
  SAMPLES.push([extension, JSON.stringify(options), bytes]);
}

/** The result, or undefined after an error that a reader threw on purpose. */
async function readOrRefuse(extension, bytes) {
  try {
    return await read(extension, bytes);
  } catch (error) {
    assert.ok(error.cause instanceof PoissonDiskError, error.cause?.stack ?? error.stack);
    assert.match(error.message, new RegExp(`^cannot read .+/in\\.${extension}: \\S.*$`));
  }
}

for (const [extension, options, bytes] of SAMPLES) {
  Deno.test(`${extension} ${options} cut anywhere gives its points or a clear error`, async () => {
    const { columns } = await read(extension, bytes);
    const announcesCount = !["csv", "txt"].includes(extension);
    for (let length = 0; length < bytes.length; length++) {
      const cut = await readOrRefuse(extension, bytes.subarray(0, length));
      if (!cut) continue;
      const { length: count } = cut.columns.X;
      if (announcesCount) assert.equal(count, columns.X.length, `cut at ${length}`);
      for (const axis of ["X", "Y", "Z"]) {
        assert.deepEqual(cut.columns[axis], columns[axis].slice(0, count), `cut at ${length}`);
      }
    }
  });

  Deno.test(`${extension} ${options} with changed bytes gives points or a clear error`, async () => {
    const { columns } = await read(extension, bytes);
    const byte = fc.oneof(fc.nat(255), fc.constantFrom(...bytesOf('09 ,;"\n-e#')));
    const changes = fc.array(fc.tuple(fc.noBias(fc.nat(bytes.length - 1)), byte), {
      minLength: 1,
      maxLength: 3,
    });
    await fc.assert(
      fc.asyncProperty(changes, async (changes) => {
        const damaged = bytes.slice();
        for (const [position, value] of changes) damaged[position] = value;
        const result = await readOrRefuse(extension, damaged);
        if (result) assert.ok(result.columns.X.length <= columns.X.length + changes.length);
      }),
      { seed: 5, numRuns: 120 },
    );
  });
}

Deno.test("the limits on lines, headers and columns are enforced", async () => {
  const spaces = (count) => " ".repeat(count);
  assert.deepEqual((await read("xyz", `1 2 3${spaces(2 ** 20 - 5)}\r\n`)).columns.Z, [3]);
  for (const extension of ["xyz", "pts", "ptx", "ply", "pcd"]) {
    await refuses(extension, `1 2 3${spaces(2 ** 20 - 4)}\n`, /line 1: .* limit of 1 MiB/);
  }
  const comments = (word) => `${word}${spaces(1000)}\n`.repeat(1100);
  await refuses("ply", `ply\n${comments("comment")}`, /header is longer than the limit of 1 MiB/);
  await refuses("pcd", comments("#"), /header is longer than the limit of 1 MiB/);
  await refuses("xyz", `${comments("#")}1 2 3\n`, /no row of coordinates in its first 500 lines/);
  await refuses("xyz", "1 ".repeat(4097), /more values than the limit of 4096/);
});
