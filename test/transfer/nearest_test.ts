import { nearestIndices } from "../../mod.ts";
import { transferFiles } from "../../src/library/transfer_files.ts";
import { assert, fc } from "../deps.ts";
import { makeCloud, writeColumns } from "../support/clouds.ts";
import { scratchFolder } from "../support/environment.ts";
import { readRows } from "../support/scan_files.ts";
import { bruteForce, hardPairs } from "./support.ts";

Deno.test("arrays get the nearest point that brute force finds", async () => {
  for (const { name, thin, full } of hardPairs(1500, 3000)) {
    assert.deepEqual(await nearestIndices(thin, full), bruteForce(thin, full).nearest, name);
  }
});

Deno.test("ties go to the lowest index, in clouds of any size and in plan", async () => {
  const coordinate = fc.integer({ min: -4, max: 4 });
  const cloud = fc.array(fc.tuple(coordinate, coordinate, coordinate), {
    maxLength: 200,
    size: "max",
  })
    .map((points) => makeCloud(points.length, (index) => points[index]));
  const agrees = async (thin, full, isPlan) => {
    const nearest = await nearestIndices(thin, full, { distance: isPlan ? "2d" : "3d" });
    assert.deepEqual(nearest, bruteForce(thin, full, isPlan ? 0 : 1).nearest);
  };
  await fc.assert(fc.asyncProperty(cloud, cloud, fc.boolean(), agrees), { seed: 1 });
});

Deno.test("arrays may be of any type and lack Z, and wrong ones are refused", async () => {
  const thin = { x: BigInt64Array.of(0n, 10n), y: Uint8Array.of(0, 0), z: Int8Array.of(99, 0) };
  const full = { X: Float32Array.of(9, 1), Y: Int16Array.of(0, 0) };
  assert.deepEqual(await nearestIndices(thin, full), Int32Array.of(1, 0));
  await assert.rejects(nearestIndices(thin, { X: full.X }), /the full points have no Y/);
  const short = { ...full, Y: Int8Array.of(1) };
  await assert.rejects(nearestIndices(short, full), /Y has 1 values for 2 thin points/);
  await assert.rejects(nearestIndices(thin, full, { count: 1 }), /unknown option count/);
});

Deno.test("files get what brute force finds, in however many parts the thin cloud is", async () => {
  using scratch = scratchFolder();
  const [thinPath, fullPath, output] = ["thin", "full", "out"].map((n) => scratch.path(`${n}.ply`));
  for (const { name, thin, full } of hardPairs(900, 2000)) {
    await writeColumns(thinPath, {
      ...thin,
      Id: Uint32Array.from(thin.X, (_, index) => index + 1),
    });
    await writeColumns(fullPath, full);
    const { nearest, largest } = bruteForce(thin, full);
    for (const partPoints of [undefined, 500, 25]) {
      const options = { fields: "Id", onWarning() {} };
      const summary = await transferFiles(
        [thinPath],
        [fullPath],
        output,
        options,
        undefined,
        partPoints,
      );
      const rows = await readRows(output, ["X", "Id"]);
      assert.deepEqual(
        rows,
        [...full.X].map((x, at) => [x, nearest[at] + 1]),
        `${name} ${partPoints}`,
      );
      assert.equal(summary.largestDistance, largest);
      assert.equal(summary.unmatched, nearest.filter((index) => index < 0).length);
    }
  }
});

Deno.test("workers give what one thread gives", async () => {
  using scratch = scratchFolder();
  const [{ thin, full }] = hardPairs(300, 3000);
  const Id = Uint16Array.from(thin.X.keys());
  const thinPath = await writeColumns(scratch.path("thin.ply"), { ...thin, Id });
  // A text file does not say how many points it has, so workers are started for it.
  const fullPath = await writeColumns(scratch.path("full.csv"), full);
  for (const partPoints of [undefined, 100]) {
    const output = scratch.path(`${partPoints}.ply`), options = { fields: ["Id"], threads: 2 };
    await transferFiles([thinPath], [fullPath], output, options, undefined, partPoints);
    assert.deepEqual((await readRows(output, ["Id"])).flat(), [...bruteForce(thin, full).nearest]);
  }
});
