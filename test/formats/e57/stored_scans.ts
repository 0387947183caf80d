/** An E57 file's scans as they are stored, and a survey with every kind of station to compare. */
import { FieldDecoder } from "../../../src/formats/e57/field_decoder.ts";
import { PagedFile } from "../../../src/formats/e57/paged_file.ts";
import { readScan } from "../../../src/formats/e57/scan.ts";
import { locateSection } from "../../../src/formats/e57/section.ts";
import { childOf, readXml } from "../../../src/formats/e57/xml.ts";
import { assert } from "../../deps.ts";
import { doubles, integers, singles } from "./e57_file.ts";

/** Each scan's name, pose, how its fields are stored, and its records without any pose applied. */
export async function storedScans(path) {
  using file = new PagedFile(path);
  return childOf(await readXml(file), "data3D").children.map((element) => {
    const scan = readScan(element);
    const columns = scan.count === 0 ? [] : scan.fields.map((field) => {
      const decoder = new FieldDecoder(file, locateSection(file, scan), field, scan.count);
      const isLong = field.kind === "integer" && field.bits > 53;
      return isLong ? decoder.integers(scan.count) : decoder.numbers(scan.count);
    });
    return {
      name: childOf(element, "name")?.text,
      guid: childOf(element, "guid").text,
      pose: scan.pose,
      fields: scan.fields.map(({ limits: _, ...field }) => field),
      records: Array.from({ length: scan.count }, (_, at) => columns.map((all) => all[at]).join()),
    };
  });
}

/** Checks that `output` has the stations of `inputs`, with records of theirs. Returns how many. */
export async function assertSameStations(inputs, output) {
  const before = (await Promise.all(inputs.map(storedScans))).flat();
  const after = await storedScans(output);
  const described = (scans) => scans.map(({ records: _, ...description }) => description);
  assert.deepEqual(described(after), described(before));
  return after.reduce((count, { records }, index) => {
    const originals = new Set(before[index].records);
    assert.deepEqual(records.filter((record) => !originals.has(record)).slice(0, 1), []);
    assert.equal(new Set(records).size, records.length);
    return count + records.length;
  }, 0);
}

/** Six stations of `count` points each, and one without points. */
export function mixedStations(count, seed = 1, site = [512_345.678, 5_403_210.987, 250]) {
  let state = seed;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const list = (value) => Array.from({ length: count }, (_, index) => value(index));
  // Zeros are the values that turning there and back does not restore.
  const reals = (size) => list((index) => index % 7 === 3 ? 0 : size * (random() - 0.5));
  const wholes = (name, low, high, more) =>
    integers(name, list(() => low + Math.floor(random() * (high - low + 1))), low, high, more);
  const axes = (make) => [..."XYZ"].map(make);
  const grid = () => [
    integers("rowIndex", list((index) => index % 50), 0, 49),
    integers("columnIndex", list((index) => Math.floor(index / 50)), 0, 999),
  ];
  const translation = () => ({ x: site[0] + 9 * random(), y: site[1] + 9 * random(), z: site[2] });
  const turned = () => {
    const parts = [random(), random(), -random(), random()];
    const [w, x, y, z] = parts.map((part) => part / Math.hypot(...parts));
    return { rotation: { w, x, y, z }, translation: translation() };
  };
  const steps = { scale: 1e-4, offset: 0.5 };
  const channels = (make) => ["colorRed", "colorGreen", "colorBlue"].map(make);
  const kinds = [
    [turned(), [
      ...axes((axis) => singles(`cartesian${axis}`, reals(20))),
      ...axes((axis) => singles(`nor:normal${axis}`, reals(1))),
      singles("intensity", list(random)),
      ...channels((name) => wholes(name, 0, 255)),
    ]],
    [turned(), [
      ...axes((axis) => doubles(`cartesian${axis}`, reals(20))),
      ...channels((name) => singles(name, list(random))),
      integers("ext:serial", list((index) => 2n ** 62n + BigInt(index)), -5n, 2n ** 63n - 1n),
    ]],
    [turned(), []],
    [turned(), [
      ...axes((axis) => wholes(`cartesian${axis}`, -99_999, 99_999, steps)),
      wholes("intensity", -2048, 2047),
      ...channels((name) => wholes(name, 0, 1023)),
      wholes("returnIndex", 0, 3),
      wholes("returnCount", 4, 4 + 1),
    ]],
    [turned(), [
      wholes("sphericalRange", 1000, 99_999, steps),
      singles("sphericalAzimuth", reals(6)),
      doubles("sphericalElevation", reals(3)),
      integers("sphericalInvalidState", list(() => 0), 0, 2),
      doubles("timeStamp", list(random)),
    ]],
    [{ translation: translation() }, axes((axis) => wholes(`cartesian${axis}`, -9e4, 9e4, steps))],
    [
      undefined,
      axes((axis, at) => doubles(`cartesian${axis}`, reals(20).map((v) => v + site[at]))),
    ],
  ];
  return kinds.map(([pose, fields], index) => ({
    pose,
    xml: `<name type="String">station ${seed}.${index} &amp; ]]&gt; ü</name>`,
    fields: fields.length > 0 ? [...fields, ...grid()] : axes((a) => doubles(`cartesian${a}`, [])),
  }));
}
