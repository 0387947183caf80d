/** What values mean stays true through merging, converting and thinning. */
import { Buffer } from "node:buffer";
import { repack } from "../../../src/cloud/batch.ts";
import { packedLayout } from "../../../src/cloud/layout.ts";
import { mergeClouds } from "../../../src/cloud/merge.ts";
import { writeCloud } from "../../../src/formats/output.ts";
import { assert } from "../../deps.ts";
import { readWhole } from "../whole_cloud.ts";
import { cloudOf, extraBytesVlr, lasBytes, recordsAt, workbench } from "./support.ts";

const somePoints = (count) => Array.from({ length: count }, (_, point) => [point, 0, 0]);
const xyz = (...values) =>
  Object.fromEntries([..."XYZ"].map((name) => [name, Float64Array.from(values)]));
const warned = (bench) => bench.context.warnings.join("\n");

/** A file with an extra-bytes field `height`, in hundredths. */
function withHeights(stored, descriptor) {
  const records = recordsAt(6, somePoints(stored.length), 2);
  stored.forEach((height, point) => records.writeInt16LE(height, 32 * point + 30));
  const vlrs = [extraBytesVlr(["height", 4, { scale: 0.01, ...descriptor }])];
  return { format: 6, extraBytes: 2, records, vlrs };
}

function withTimes(times, header) {
  const records = recordsAt(6, somePoints(times.length));
  times.forEach((time, point) => records.writeDoubleLE(time, 30 * point + 22));
  return { format: 6, records, ...header };
}

const descriptorOf = ({ extras }) => Buffer.from(extras[0].descriptor);

Deno.test("points without returns become return 1 of 1, and a LAS file's own stay", async () => {
  await using bench = workbench();
  for (const format of ["0", "6"]) {
    const { column, bytes } = await bench.write("out.las", cloudOf(xyz(1, 2)), { format });
    assert.deepEqual([column("ReturnNumber"), column("NumberOfReturns")], [[1, 1], [1, 1]]);
    assert.equal(bytes.readUInt32LE(255), 2);
  }
  const numbered = cloudOf({ ...xyz(1, 2), ReturnNumber: Uint8Array.of(1, 3) });
  assert.deepEqual((await bench.write("out.las", numbered)).column("NumberOfReturns"), [1, 3]);
  const zeros = await bench.make({ records: recordsAt(0, somePoints(1)) });
  assert.deepEqual((await bench.write("out.las", zeros, { format: "6" })).column("ReturnNumber"), [
    0,
  ]);
});

Deno.test("a missing value stays missing, whatever marks it in each input", async () => {
  await using bench = workbench();
  const first = withHeights([-9999, 50], { noData: -9999 });
  const second = withHeights([-32768, -9999], { noData: -32768 });
  const lacking = { format: 6, records: recordsAt(6, somePoints(1)) };

  const mixed = await bench.make(first, second, lacking);
  const expected = [NaN, 0.5, NaN, -9999 * 0.01, NaN];
  const file = await bench.write("out.las", mixed);
  assert.deepEqual(file.column("height"), expected);
  assert.deepEqual([descriptorOf(file)[3] & 1, descriptorOf(file).readDoubleLE(40)], [1, NaN]);
  assert.match(warned(bench), /missing value of height, so floats with NaN/);
  const common = packedLayout(mixed.header.dimensions);
  const batches = await Array.fromAsync(mixed.batches(), (batch) => repack(batch, common));
  assert.deepEqual(batches.flatMap((batch) => [...batch.column("height")]), expected);

  const agreeing = await bench.make(first, lacking);
  const kept = await bench.write("out.las", agreeing);
  assert.deepEqual([0, 1, 2].map((point) => kept.records.readInt16LE(32 * point + 30)), [
    -9999,
    50,
    -9999,
  ]);
  assert.equal(descriptorOf(kept).readBigInt64LE(40), -9999n);
  const retyped = await bench.write("out.las", agreeing, { extra_dims: "height=int8" });
  assert.deepEqual([retyped.column("height"), descriptorOf(retyped).readBigInt64LE(40)], [[
    -128,
    1,
    -128,
  ], -128n]);

  for (const name of ["out.csv", "out.ply", "out.pcd", "out.parquet"]) {
    await writeCloud(bench.path(name), agreeing, bench.context);
    assert.deepEqual((await readWhole(bench.path(name))).column("height"), [NaN, 0.5, NaN], name);
  }
});

Deno.test("the least and greatest value of an extra-bytes field are those written", async () => {
  await using bench = workbench();
  const ranged = (stored) => withHeights(stored, { options: 6, noData: -9999 });
  for (const name of ["out.las", "out.laz"]) {
    const file = await bench.write(name, await bench.make(ranged([7, -9999]), ranged([-3, 40])));
    const descriptor = descriptorOf(file);
    assert.deepEqual([
      descriptor[3] & 6,
      descriptor.readBigInt64LE(64),
      descriptor.readBigInt64LE(88),
    ], [6, -3n, 40n]);
  }
  assert.equal(
    descriptorOf(await bench.write("out.las", await bench.make(ranged([-9999]))))[3] & 6,
    0,
  );
  const old = { format: 0, extraBytes: 2, vlrs: ranged([]).vlrs };
  assert.equal((await bench.write("out.las", await bench.make(old))).header.minorVersion, 2);
});

Deno.test("LAStools' tile is kept for that tile alone, and its original counts never", async () => {
  await using bench = workbench();
  const tile = { vlrs: [["LAStools", 10, "tile"], ["LAStools", 20, "counts"]] };
  const recordIds = async (cloud) =>
    (await bench.write("out.las", cloud)).vlrs.map((vlr) => vlr.recordId);
  assert.deepEqual(await recordIds(await bench.make(tile)), [10]);
  assert.deepEqual(await recordIds(await bench.make(tile, tile)), []);
  assert.match(warned(bench), /original counts no longer holds[^]*tile no longer holds/);
});

Deno.test("GPS times with known bases merge on one", async () => {
  await using bench = workbench();
  const offset = withTimes([1000, 0], { minor: 5, encoding: 65, timeOffset: 1400 });
  const adjusted = withTimes([400_001_000], { encoding: 1 });
  const clock = ({ header }) => [header.globalEncoding & 65, header.timeOffset];
  for (const inputs of [[offset, adjusted], [adjusted, offset]]) {
    const file = await bench.write("out.las", await bench.make(...inputs));
    assert.deepEqual(file.column("GpsTime").toSorted(), [0, 400_001_000, 400_001_000]);
    assert.deepEqual(clock(file), [1, 0]);
  }
  const alone = await bench.write("out.las", await bench.make(offset, offset));
  assert.deepEqual([alone.column("GpsTime")[0], clock(alone)], [1000, [65, 1400]]);
  assert.deepEqual([alone.bytes.readDoubleLE(375), alone.bytes.readDoubleLE(383)], [1000, 1000]);
  const older = await bench.write("out.las", await bench.make(offset), { minor_version: "4" });
  assert.deepEqual([older.column("GpsTime"), clock(older)], [[400_001_000, 0], [1, 0]]);

  const withWeek = await bench.write("out.las", await bench.make(withTimes([5]), offset));
  assert.deepEqual(withWeek.column("GpsTime"), [5, 1000, 0]);
  assert.match(warned(bench), /week of week times is unknown/);
});

Deno.test("times from another format are not called week times if no week holds them", async () => {
  await using bench = workbench();
  for (const [time, encoding] of [[604_800, 0], [3e8, 1]]) {
    const file = await bench.write(
      "out.las",
      cloudOf({ ...xyz(1), GpsTime: Float64Array.of(time) }),
    );
    assert.equal(file.header.globalEncoding & 1, encoding);
    assert.equal(bench.context.warnings.length, encoding);
  }
});

Deno.test("returns are synthetic if any input's are", async () => {
  await using bench = workbench();
  for (const encodings of [[0, 8], [8, 0]]) {
    const cloud = await bench.make(...encodings.map((encoding) => ({ format: 6, encoding })));
    assert.equal((await bench.write("out.las", cloud)).header.globalEncoding & 8, 8);
  }
});

Deno.test("intensities on different scales, and fields that an input lacks, are named", async () => {
  await using bench = workbench();
  const leica = bench.save("a.pts", Buffer.from("1\n1 2 3 0.5 10 20 30\n"));
  await bench.open(leica, bench.save("b.las", lasBytes()));
  assert.match(warned(bench), /usually 4096 in \S+a\.pts and may be 65535 in \S+b\.las/);
  assert.match(warned(bench), /b\.las does: Red, Green, Blue/);
});

Deno.test("a stray height that would round away the real ones fails the run", async () => {
  await using bench = workbench();
  for (const stray of [-3.4028235e38, 1e20, -99_999_999]) {
    const cloud = cloudOf({ ...xyz(1, 2), Z: Float64Array.of(100.25, stray) });
    await assert.rejects(
      bench.write("out.las", cloud),
      /Z runs from .* no data.* --writers.las.scale_z=/,
    );
  }
  const wide = cloudOf({ ...xyz(1, 2), Z: Float64Array.of(100.25, -99_999_999) });
  assert.equal((await bench.write("out.las", wide, { scale_z: "0.1" })).header.pointCount, 2);
});

Deno.test("intensities from 0 to 1 are spread over the range of the LAS beside them", async () => {
  await using bench = workbench();
  const records = recordsAt(0, somePoints(1));
  records.writeUInt16LE(40_000, 12);
  const shares = cloudOf({ ...xyz(1, 2), Intensity: Float32Array.of(0.5, 1) });
  const file = await bench.write("out.las", mergeClouds([await bench.make({ records }), shares]));
  assert.deepEqual(file.column("Intensity"), [40_000, 32_768, 65_535]);
  assert.deepEqual(file.column("ExtraIntensity"), [40_000, 0.5, 1]);
});
