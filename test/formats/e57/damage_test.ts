import { viewOf } from "../../../src/cloud/field_codec.ts";
import { assert, fc } from "../../deps.ts";
import { scratchFolder } from "../../support/environment.ts";
import { readOrRefusal } from "../whole_cloud.ts";
import { cartesian, integers, repairChecksums, singles, writeE57 } from "./e57_file.ts";

const POINTS = Array.from({ length: 40 }, (_, index) => [index, 2 * index, 100 - index]);
const SCANS = [
  {
    fields: [
      ...cartesian(POINTS, (name, values) => integers(name, values, -9, 500, { scale: 0.01 })),
      integers("colorRed", POINTS.map(([x]) => x), 0, 255),
      integers("cartesianInvalidState", POINTS.map(([x]) => x % 3), 0, 2),
    ],
    pose: { rotation: { w: 0.6, x: 0, y: 0.8, z: 0 }, translation: { x: 1, y: 2, z: 3 } },
  },
  { fields: [...cartesian(POINTS, singles), singles("intensity", POINTS.map(([x]) => x / 40))] },
];
const PACKING = { pieceBytes: (stream) => 20 + stream, fillers: true };
const FIRST_PACKET = 80;

/** Reads a valid file after `damage` has changed or replaced its bytes. */
async function readDamaged(damage, scans = SCANS, options = PACKING) {
  using scratch = scratchFolder();
  const path = scratch.path("a.e57");
  writeE57(path, scans, options);
  const bytes = Deno.readFileSync(path);
  Deno.writeFileSync(path, damage(bytes) ?? bytes);
  return await readOrRefusal(path);
}

const intact = () => {};
const changes = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 1, max: 255 })), {
  minLength: 1,
  maxLength: 3,
}).map((list) => (bytes, length = bytes.length) => {
  for (const [place, flip] of list) bytes[place % length] ^= flip;
  return bytes;
});

Deno.test("a file cut short is refused as truncated", async () => {
  for (
    const length of [1, 7, 47, 48, 1023, 1024, 2048, ...await fc.sample(fc.nat(4000), { seed: 2 })]
  ) {
    const { refusal } = await readDamaged((bytes) => bytes.subarray(0, length));
    assert.match(refusal, length === 0 ? /empty/ : /truncated/);
  }
});

Deno.test("changed bytes are always noticed", async () => {
  for (const change of await fc.sample(fc.noBias(changes), { seed: 3, numRuns: 150 })) {
    const { refusal } = await readDamaged(change);
    assert.match(refusal, /checksum|not an E57|version|pages have/);
  }
});

Deno.test("changed bytes under right checksums give points or a clear error", async () => {
  const outcomes = new Set();
  const samples = await fc.sample(fc.noBias(changes), { seed: 4, numRuns: 600 });
  for (const [run, change] of samples.entries()) {
    const reach = [undefined, 1300, 130][run % 3];
    const { refusal, count } = await readDamaged((bytes) => repairChecksums(change(bytes, reach)));
    assert.ok(refusal || count <= 2 * POINTS.length);
    outcomes.add(/XML|packet|section|fewer/.exec(refusal)?.[0] ?? (refusal ? "other" : "read"));
  }
  assert.deepEqual([...outcomes].sort(), ["XML", "fewer", "other", "packet", "read", "section"]);
});

Deno.test("any number or type in the XML can be absurd", async () => {
  const absurd = [
    "",
    "0",
    "-1",
    "1e308",
    "NaN",
    "9007199254740993",
    "-9223372036854775808",
    "String",
  ];
  let edits = 0;
  for (const value of absurd) {
    for (let target = 0; target < 60; target++) {
      let seen = 0;
      const editXml = (xml) =>
        xml.replace(/(?<=[">])(-?[\d.]+|\w*Integer|Float)(?=["<])/g, (old) => {
          if (seen++ !== target) return old;
          edits++;
          return value;
        });
      const { refusal, count } = await readDamaged(intact, SCANS, { ...PACKING, editXml });
      assert.ok(refusal || count <= 2 * POINTS.length);
    }
  }
  assert.ok(edits > 300);
});

Deno.test("each fault in the binary parts is named", async () => {
  const cases = [
    [0, 0x5858, /^not an E57 file/],
    [8, 2, /^E57 version 2\.0 is not supported/],
    [16, 0, /never finished/],
    [28, 1, /past its end/],
    [36, 1, /XML section has \d+ bytes; the limit is 33554432/],
    [40, 512, /pages have 512 bytes/],
    [48, 0, /^scan 1: no section of points lies at byte 48/],
    [FIRST_PACKET, 9, /^scan 1: the packet at byte 80 has the unknown type 9/],
    [FIRST_PACKET + 2, 0, /is only 1 bytes long/],
    [FIRST_PACKET + 4, 60_000, /has 60000 fields, not 5/],
    [FIRST_PACKET + 6, 60_000, /declares \d+ bytes of content/],
    [FIRST_PACKET + 6, 0, /fewer values of cartesianX/],
  ];
  for (const [at, value, cause] of cases) {
    const { refusal } = await readDamaged((bytes) => {
      viewOf(bytes).setUint16(at, value, true);
      return repairChecksums(bytes);
    });
    assert.match(refusal, cause);
  }
});

Deno.test("each fault and limit in the XML is named", async () => {
  const end = "</e57Root>";
  const cases = [
    ['recordCount="40"', 'recordCount="4000000000000"', /declares 4000000000000 points, but/],
    ['recordCount="40"', "", /recordCount of <points> is missing/],
    ['maximum="500"', 'maximum="-10"', /maximum of <cartesianX> is "-10"; it must be at least -9/],
    [/cartesianY/g, "other", /neither three cartesian nor three spherical/],
    [">0.6<", ">0,6<", /the w of its pose's rotation is not a number/],
    ["</codecs>", "<c><ext:zip/></c></codecs>", /compression ext:zip is not supported/],
    ["</prototype>", `${'<f type="Float"/>'.repeat(300)}</prototype>`, /limit is 256/],
    [end, "<a>".repeat(70), /nested deeper than the limit of 64/],
    [end, "<a/>".repeat(500_001), /more elements than the limit of 500000/],
    [end, "", /XML is malformed at \d+:\d+: unclosed tag/],
    [/<e57Root[^]*/, '<!DOCTYPE a [<!ENTITY b "c">]><e57Root>&b;</e57Root>', /undefined entity/],
    [/e57Root/g, "root", /no e57Root/],
  ];
  for (const [old, replacement, cause] of cases) {
    const editXml = (xml) => xml.replace(old, replacement);
    assert.match((await readDamaged(intact, SCANS, { editXml })).refusal, cause);
  }
});

Deno.test("records of constants alone are read, up to a limit", async () => {
  const fields = cartesian([[1, 2, 3]], (name, [value]) => integers(name, [], value, value));
  const few = await readDamaged(intact, [{ fields, count: 2 }]);
  assert.deepEqual(few.points(), [[1, 2, 3], [1, 2, 3]]);
  assert.match((await readDamaged(intact, [{ fields, count: 1e15 }])).refusal, /at most 1048576/);
});
