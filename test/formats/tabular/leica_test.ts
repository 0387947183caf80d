import { assert } from "../../deps.ts";
import { PTX_IDENTITY, PTX_POSE, read, refuses } from "./support.ts";

Deno.test("PTS reads every scan, with PDAL's intensity", async () => {
  const { columns } = await read("pts", "1\n1.5 2 3 -2048 4 5 6\n0\n1\r\n7.5 8 9 2047 10 11 12\n");
  assert.deepEqual(columns, {
    X: [1.5, 7.5],
    Y: [2, 8],
    Z: [3, 9],
    Intensity: [0, 4095],
    Red: [4, 10],
    Green: [5, 11],
    Blue: [6, 12],
  });
});

Deno.test("PTS intensity in other ranges keeps its order and its values", async () => {
  assert.deepEqual((await read("pts", "1 2 3 60000\n")).columns.Intensity, [60000]);
  const { columns } = await read("pts", "1\n1 2 3 0,25\n");
  assert.deepEqual([columns.Intensity, columns.RawIntensity], [[1024], [0.25]]);
});

Deno.test("PTS is held to its count", async () => {
  assert.deepEqual((await read("pts", "0\n")).columns.X, []);
  await refuses("pts", "3\n1 2 3\n", /truncated: it holds 1 of the 3 points/);
  await refuses("pts", "2\n1 2 3\n1\n1 2 3\n", /line 3: a new scan starts after 1 of/);
  const { columns, warnings } = await read("pts", "1\n1 2 3\n4 5 6\n");
  assert.deepEqual(columns.X, [1]);
  assert.match(warnings, /goes on after the 1 points/);
});

const TURNED = `1\n3\n${PTX_POSE}0 1 0 0\n-1 0 0 0\n0 0 1 0\n100 200 300 1\n` +
  "0 0 0 0.5\n1 2 3 0.25\n0 0 0 0.5\n";

Deno.test("PTX applies each scan's matrix and skips missing returns", async () => {
  const colored = `2\n1\n${PTX_IDENTITY}0 0 0 0.5\n4 5 6 1 10 20 30\n`;
  const { columns } = await read("ptx", TURNED + colored);
  assert.deepEqual([columns.X, columns.Y, columns.Z], [[98, 4], [201, 5], [303, 6]]);
  assert.deepEqual([columns.Intensity, columns.Red], [[1024, 4096], [0, 10]]);
  const all = await read("ptx", TURNED, { discard_missing_points: "false" });
  assert.deepEqual(all.columns.X, [100, 98, 100]);
});

Deno.test("faulty PTX is refused with its cause", async () => {
  await refuses("ptx", "1 2 3\n", /line 1: expected a scan's number of columns, found "1 2 3"/);
  await refuses("ptx", `1\n1\n${PTX_POSE}`, /truncated: it ends in the header of a scan/);
  await refuses("ptx", `9999999\n9999999\n${PTX_IDENTITY}1 2 3 0\n`, /truncated: it holds 1 of/);
  await refuses("ptx", `1\n2\n${PTX_IDENTITY}1 2 3 0\n1 2 3\n`, /line 12: expected 4 values/);
});
