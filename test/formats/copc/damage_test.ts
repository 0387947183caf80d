import { viewOf } from "../../../src/cloud/field_codec.ts";
import { ENTRY_SIZE, parseInfo, parsePage } from "../../../src/formats/copc/format.ts";
import { openCloud } from "../../../src/formats/input.ts";
import { assert } from "../../deps.ts";
import { makeCloud } from "../../support/clouds.ts";
import { cloudOf, workbench } from "../las/support.ts";

const INFO_START = 375 + 54;
const ground = (count) =>
  makeCloud(count, (_, random) => [100 * random(), 100 * random(), random()]);

Deno.test("no changed bit of a node's key, nor a moved cube, hides points", async () => {
  await using bench = workbench();
  const { bytes, path } = await bench.write("a.copc.laz", cloudOf(ground(150_000)));
  const { rootPageStart, rootPageSize } = parseInfo(bytes.subarray(INFO_START));
  const nodes = parsePage(bytes.subarray(rootPageStart, rootPageStart + rootPageSize));
  const countIn = async (path) => {
    const cloud = await openCloud(path, bench.context, { bounds: "([1, 9], [1, 9])" });
    return (await Array.fromAsync(cloud.batches())).reduce((sum, { length }) => sum + length, 0);
  };
  const expected = await countIn(path);
  assert.deepEqual(bench.context.warnings, []);
  const leaf = nodes.findIndex(({ depth, x, y }) => depth === 1 && x === 0 && y === 0);
  const flip = (word, bit) => (copy) => copy[rootPageStart + leaf * ENTRY_SIZE + 4 * word] ^= bit;
  const damages = [
    // It repeats its neighbour in X, or in Y; it moves to an empty place; it lies two levels down.
    ...[flip(1, 1), flip(2, 1), flip(3, 1), flip(0, 2)],
    (copy) => viewOf(copy).setFloat64(INFO_START, 500, true),
  ];
  for (const damage of damages) {
    const copy = new Uint8Array(bytes);
    damage(copy);
    const warnings = bench.context.warnings.length;
    assert.equal(await countIn(bench.save(`${warnings}.copc.laz`, copy)), expected);
    assert.match(bench.context.warnings.slice(warnings).join(), /octree is damaged/);
  }
});

Deno.test("an order that COPC cannot keep is named in a warning", async () => {
  await using bench = workbench();
  const cloud = cloudOf(ground(10));
  const ordered = { ...cloud, header: { ...cloud.header, isProgressive: true } };
  await bench.write("a.laz", ordered);
  await bench.write("a.copc.laz", cloud);
  assert.doesNotMatch(bench.context.warnings.join(), /progressive/);
  await bench.write("b.copc.laz", ordered);
  assert.match(bench.context.warnings.join(), /b.copc.laz: .*progressive order is lost/);
});
