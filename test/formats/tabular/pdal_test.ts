import { assert } from "../../deps.ts";
import { hasPdal, runProgram, scratchFolder } from "../../support/environment.ts";
import { asArrays, PTX_POSE, readPath, surveyPoints, write } from "./support.ts";

const POINTS = surveyPoints(50, {
  Intensity: Uint16Array.from({ length: 50 }, (_, point) => point * 1000),
  Red: Uint8Array.from({ length: 50 }, (_, point) => point * 5),
  Green: new Uint8Array(50).fill(7),
  Blue: new Uint8Array(50).fill(255),
  NormalX: Float64Array.from({ length: 50 }, (_, point) => point / 8 - 3),
});

/** Has PDAL convert `content`, and returns the path of its result. */
async function translate(scratch, from, content, to, options) {
  const [input, output] = [scratch.path(`in.${from}`), scratch.path(`out.${to}`)];
  Deno.writeFileSync(input, content);
  const writer = to === "csv" ? "text" : to;
  const flags = Object.entries(options).map(([name, value]) =>
    `--writers.${writer}.${name}=${value}`
  );
  const { code, stderr } = await runProgram("pdal", ["translate", input, output, ...flags]);
  assert.equal(code, 0, stderr);
  return output;
}

Deno.test("PDAL reads our files, and we read PDAL's", { ignore: !hasPdal }, async () => {
  const doubles = "X=Double,Y=Double,Z=Double";
  const ways = [
    ["ply", { storage_mode: "little endian" }],
    ["ply", { storage_mode: "big endian" }],
    ["ply", { storage_mode: "ascii", precision: "3" }],
    ["pcd", { compression: "binary", order: doubles }],
    ["pcd", { compression: "ascii", order: doubles, precision: "3" }],
    ["csv", {}],
  ];
  for (const [extension, options] of ways) {
    using scratch = scratchFolder();
    const { bytes } = await write(extension, POINTS, options);
    const theirs = await translate(scratch, extension, bytes, extension, options);
    // To PDAL the packed colour of PCD is one more number.
    const { rgb: _packed, ...columns } = (await readPath(theirs)).columns;
    assert.deepEqual(columns, asArrays(POINTS));
  }
});

Deno.test("PTS and PTX become the text that PDAL makes of them", { ignore: !hasPdal }, async () => {
  const matrix = "0.6 0.8 0 0\n-0.8 0.6 0 0\n0 0 1 0\n100 200 300 1\n";
  const files = {
    pts: "2\n1.125 2 3 -100 4 5 6\n7.375 8 9 2047 10 11 12\n",
    ptx: `1\n3\n${PTX_POSE}${matrix}1 2 3 0.3 4 5 6\n0 0 0 0.5 0 0 0\n7 8 9 1 10 11 12\n`,
  };
  const order = "Z:0,X,Y:5,Intensity,Red,Green,Blue";
  const options = { order, keep_unspecified: "false", precision: "2", delimiter: ";" };
  for (const [extension, text] of Object.entries(files)) {
    using scratch = scratchFolder();
    const theirs = await translate(
      scratch,
      extension,
      new TextEncoder().encode(text),
      "csv",
      options,
    );
    const { batches } = await readPath(scratch.path(`in.${extension}`));
    assert.equal((await write("csv", batches, options)).text, Deno.readTextFileSync(theirs));
  }
});
