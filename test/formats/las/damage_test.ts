import { PoissonDiskError } from "../../../src/cloud/errors.ts";
import { assert } from "../../deps.ts";
import { extraBytesVlr, geoTiffVlrs, makeRecords, seededIntegers, workbench } from "./support.ts";

const CASES = [["a.las", 3], ["b.las", 8], ["c.laz", 3], ["d.laz", 8]];

async function sample(bench, name, format) {
  const records = makeRecords(format, 400, { extraBytes: 2, seed: 5 });
  const vlrs = [extraBytesVlr(["depth", 3]), ...geoTiffVlrs({ 3072: 25831 })];
  const evlrs = format >= 6 ? [["me", 1, "after"]] : [];
  return await bench.write(name, await bench.make({ format, records, extraBytes: 2, vlrs, evlrs }));
}

/** The file's contents, or nothing if the reader refused it in its own words. */
async function readOrRefuse(bench, name, bytes) {
  try {
    return await bench.read(bench.save(`damaged-${name}`, bytes));
  } catch (error) {
    assert.ok(error.cause instanceof PoissonDiskError, error.cause?.stack ?? error.stack);
  }
}

Deno.test("a file cut short is refused as truncated, or warned of if it lost no point", async () => {
  await using bench = workbench();
  const random = seededIntegers(1);
  for (const [name, format] of CASES) {
    const { bytes, records, pointsEnd } = await sample(bench, name, format);
    for (let round = 0; round < 60; round++) {
      const length = [1 + random(900), 1 + random(bytes.length - 1), bytes.length - 1 - random(80)];
      const path = bench.save(`cut-${round}-${name}`, bytes.subarray(0, length[round % 3]));
      if (length[round % 3] < pointsEnd) await assert.rejects(bench.read(path), /truncated/);
      else {
        assert.deepEqual((await bench.read(path)).records, records);
        assert.ok(bench.context.warnings.at(-1).startsWith(`${path}: the file is truncated`));
      }
    }
  }
});

Deno.test("a changed byte before the points gives the same records or a clear error", async () => {
  await using bench = workbench();
  const random = seededIntegers(2);
  for (const [name, format] of CASES) {
    const { bytes, header, records } = await sample(bench, name, format);
    for (let round = 0; round < 120; round++) {
      const at = round % 2 ? random(header.pointsStart) : 94 + random(header.headerSize - 94);
      const warned = bench.context.warnings.length;
      const damaged = bytes.with(at, bytes[at] ^ (1 + random(255)));
      const file = await readOrRefuse(bench, `${round}-${name}`, damaged);
      if (!file || file.records.equals(records)) continue;
      assert.ok(bench.context.warnings.length > warned, `byte ${at} of ${name}`);
    }
  }
});

Deno.test("changed bytes in LAZ streams are nearly always noticed, and do no harm", async () => {
  await using bench = workbench();
  const random = seededIntegers(3);
  for (const [name, format] of CASES.slice(2)) {
    const { bytes, header, records, pointsEnd, path } = await sample(bench, name, format);
    let unnoticed = 0;
    for (let round = 0; round < 50; round++) {
      const at = header.pointsStart + random(pointsEnd - header.pointsStart);
      const file = await readOrRefuse(bench, name, bytes.with(at, bytes[at] ^ (1 + random(255))));
      if (file && !file.records.equals(records)) unnoticed++;
    }
    // LAZ has no checksum: a change in the uncoded first point, or near a stream's end, can pass.
    assert.ok(unnoticed <= 7, `${unnoticed} of 50 changes to ${name} passed`);
    assert.deepEqual((await bench.read(path)).records, records);
  }
});

Deno.test("a LAZ that claims billions of points fails early", async () => {
  await using bench = workbench();
  const { bytes, vlrs } = await sample(bench, "a.laz", 3);
  bytes.writeUInt32LE(4e9, 107);
  bytes.writeUInt32LE(4e9, vlrs.at(-1).payloadStart + 12);
  await assert.rejects(bench.read(bench.save("boast.laz", bytes)), /chunk at byte \d+ is damaged/);
});
