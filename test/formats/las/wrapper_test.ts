/** Intact points in a header or records that are damaged. */
import { Buffer } from "node:buffer";
import { openCloud } from "../../../src/formats/input.ts";
import { assert } from "../../deps.ts";
import { contentsOf, geoTiffVlrs, lasBytes, makeRecords, workbench } from "./support.ts";

const AT = { pointsStart: 96, legacyCount: 107, evlrStart: 235, evlrCount: 243, count: 247 };

function patched(bytes, fields) {
  const copy = Buffer.from(bytes);
  for (const [name, value] of Object.entries(fields)) copy.writeUInt32LE(value, AT[name]);
  return copy;
}

/** The contents of a file with these bytes, and what reading it warned of. */
async function read(bytes, options = {}) {
  await using bench = workbench();
  const file = await contentsOf(
    await openCloud(bench.save("in.las", bytes), bench.context, options),
  );
  return { ...file, warnings: bench.context.warnings.join("\n") };
}

async function compressed(file) {
  await using bench = workbench();
  return (await bench.write("in.laz", await bench.make(file))).bytes;
}

Deno.test("EVLRs that are not where the header says cost no point", async () => {
  const records = makeRecords(6, 30);
  const bare = { format: 6, records };
  for (const bytes of [lasBytes(bare), await compressed(bare)]) {
    for (const evlrStart of [0, 100, 500, bytes.length, bytes.length + 7]) {
      const file = await read(patched(bytes, { evlrCount: 1, evlrStart }));
      assert.deepEqual(file.records, records);
      assert.match(file.warnings, /holds 0 of 1 EVLRs/);
    }
  }
  const found = await read(
    patched(lasBytes({ ...bare, evlrs: [["X", 1, "a"]] }), { evlrStart: 0 }),
  );
  assert.deepEqual([found.records, found.vlrs.length], [records, 1]);
  assert.match(found.warnings, /EVLRs start at byte 1275, not at 0/);
});

Deno.test("a VLR that runs into the points is cut, unless their start is in doubt", async () => {
  const records = makeRecords(1, 30);
  const vlrs = [["me", 1, "a"], geoTiffVlrs({ 3072: 25831 })[0]];
  const sound = lasBytes({ format: 1, records, vlrs });
  const last = await read(sound.with(227 + 55 + 20, 18));
  assert.deepEqual([last.records, last.crs], [records, (await read(sound)).crs]);
  assert.match(last.warnings, /VLR 2 of 2 runs 2 bytes into the points/);

  const first = await read(sound.with(227 + 21, 9));
  assert.deepEqual([first.records, first.vlrs], [records, []]);
  assert.match(first.warnings, /it and those after it are left out/);

  const early = patched(sound, { pointsStart: sound.readUInt32LE(96) - 2 });
  await assert.rejects(read(early), /may not start at byte 350; --readers.las.salvage=true/);
});

Deno.test("a count of zero gives way to the points that are there", async () => {
  const records = makeRecords(6, 50_020);
  const sample = { format: 6, records, evlrs: [["me", 1, "x".repeat(90)]] };
  for (const bytes of [lasBytes(sample), await compressed(sample)]) {
    const file = await read(patched(bytes, { count: 0 }));
    assert.ok(file.records.equals(records));
    assert.match(file.warnings, /counts 0 points, but it holds 50020/);
  }
  const uncounted = patched(await compressed({ format: 1 }), { legacyCount: 0 });
  await assert.rejects(read(uncounted), /counts 0 points, but its chunks hold between 1 and 50000/);
  for (const format of [0, 6]) {
    const empty = await read(await compressed({ format, records: Buffer.alloc(0) }));
    assert.deepEqual([empty.records.length, empty.warnings], [0, ""]);
  }
});

Deno.test("of two counts the legacy one wins, if the file holds that many", async () => {
  const bytes = lasBytes({ format: 1, minor: 4, records: makeRecords(1, 100) });
  const counts = [{ legacyCount: 100, count: 60 }, { legacyCount: 130, count: 100 }];
  for (const fields of counts) {
    const file = await read(patched(bytes, fields));
    assert.equal(file.records.length, 100 * 28);
    assert.match(file.warnings, /counts both \d+ and \d+ points; 100 are read/);
  }
  const layered = await compressed({ format: 6, records: makeRecords(6, 100) });
  assert.equal((await read(patched(layered, { legacyCount: 7 }))).records.length, 100 * 30);
});

Deno.test("salvage reads the records that are there, whatever the header counts", async () => {
  const records = makeRecords(6, 10);
  const bytes = lasBytes({ format: 6, records, evlrs: [["me", 1, "x".repeat(90)]] });
  const salvage = { salvage: "true" };
  await assert.rejects(
    read(patched(bytes, { count: 11 })),
    /10 of the 11 .* --readers.las.salvage/,
  );
  for (const count of [11, 4]) {
    assert.deepEqual((await read(patched(bytes, { count }), salvage)).records, records);
  }
  const cut = await read(bytes.subarray(0, 375 + 100), salvage);
  assert.deepEqual(cut.records, records.subarray(0, 90));
  const boasting = patched(await compressed({ format: 6, records }), { count: 60_000 });
  await assert.rejects(read(boasting), /--readers.las.salvage=true/);
  assert.deepEqual((await read(boasting, salvage)).records, records);
});

Deno.test("waveform samples are kept without their bit, and under Leica's user ID", async () => {
  await using bench = workbench();
  for (
    const [format, userId, encoding] of [[9, "LASF_Spec", 0], [4, "LAS_Spec", 2], [
      5,
      "LASF_Spec",
      0,
    ]]
  ) {
    const cloud = await bench.make({ format, encoding, evlrs: [[userId, 65535, "samples"]] });
    const { header, bytes } = await bench.write("out.las", cloud);
    assert.equal(bytes.toString("latin1", header.waveformStart + 60), "samples");
    assert.equal(header.globalEncoding & 2, format === 9 ? 0 : 2);
  }
  assert.deepEqual(bench.context.warnings, []);
});
