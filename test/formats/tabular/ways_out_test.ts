import { assert } from "../../deps.ts";
import { bytesOf, PTX_IDENTITY, read } from "./support.ts";

/** The options that the flag in a message stands for. */
function optionsIn(message, stage) {
  const [, name, value] = RegExp(`--readers\\.${stage}\\.(\\w+)=(\\S+)`).exec(message);
  return { [name]: value };
}

/** Expects a refusal, and reads the file again as that advises. */
async function readAsAdvised(extension, content, stage = extension) {
  const { message } = await read(extension, content).then(assert.fail, (error) => error);
  return await read(extension, content, optionsIn(message, stage));
}

const ply = (encoding, count) =>
  `ply\nformat ${encoding} 1.0\nelement vertex ${count}\n` +
  "property float x\nproperty float y\nproperty float z\nend_header\n";
const pcd = (encoding) => `FIELDS x y z\nPOINTS 9\nDATA ${encoding}\n`;
const ROWS = "1 2 3\n4 5 6\n";
const RECORDS = Float32Array.of(1, 2, 3, 4, 5, 6);

Deno.test("a file that is cut short names the flag that reads its whole points", async () => {
  const files = [
    ["ply", bytesOf(ply("binary_little_endian", 9), RECORDS, "cut")],
    ["pcd", bytesOf(pcd("binary"), RECORDS, "cut")],
    ["xyz", `${ROWS}7 8`, "text"],
    ...["", "7 8", "7 8 9"].flatMap((end) => [
      ["ply", ply("ascii", 9) + ROWS + end],
      ["pcd", pcd("ascii") + ROWS + end],
      ["pts", `9\n${ROWS}${end}`],
      ["ptx", `3\n3\n${PTX_IDENTITY}${ROWS}${end}`],
    ]),
  ];
  for (const file of files) {
    const { columns, warnings } = await readAsAdvised(...file);
    assert.deepEqual(columns.Z, [3, 6]);
    assert.match(warnings, /truncated/);
  }
});

Deno.test("a count that was never filled in hides no points", async () => {
  for (
    const content of [ply("ascii", 0) + ROWS, bytesOf(ply("binary_little_endian", 0), RECORDS)]
  ) {
    const { columns, warnings } = await read("ply", content);
    assert.deepEqual(columns.Z, [3, 6]);
    assert.match(warnings, /announces no points, but holds some/);
  }
});

Deno.test("an unclear decimal mark or depth of colour can be given", async () => {
  assert.deepEqual((await readAsAdvised("txt", "1.234;2,345;3\n", "text")).columns.Y, [2345]);
  const dark = `1.${"0".repeat(200)} 2 3 9 9 9\n`.repeat(15_000);
  const { columns } = await readAsAdvised("xyz", `${dark}1 2 3 300 0 7\n${dark}`, "text");
  assert.equal(columns.Red[15_000], 300);
});

Deno.test("a guessed code page is stated, and another can be given", async () => {
  const content = bytesOf("X,Y,Z,Name\n1,2,3,", Uint8Array.of(0xa3, 0xf3, 0x64, 0x9f), "\n");
  const { warnings } = await read("csv", content);
  const named = await read("csv", content, optionsIn(warnings, "text"));
  assert.deepEqual([named.texts.Name, named.warnings], [["Łódź"], ""]);
});
