import { assert, Buffer, fc } from "../../deps.ts";
import { bytesOf, convert, read, surveyPoints, write } from "./support.ts";

const ply = (encoding, lines, ...body) =>
  bytesOf(`ply\nformat ${encoding} 1.0\n${lines.join("\n")}\nend_header\n`, ...body);
const vertices = (count, properties) => [
  `element vertex ${count}`,
  ...properties.split(", ").map((property) => `property ${property}`),
];
const XYZ = "float x, float y, float z";
const LITTLE = "binary_little_endian";

const pcd = (fields, sizes, types, counts, encoding, ...body) =>
  bytesOf(
    `# from the robot\nVERSION 0.7\nFIELDS ${fields}\nSIZE ${sizes}\nTYPE ${types}\n` +
      `COUNT ${counts}\nWIDTH 1\nHEIGHT 1\nVIEWPOINT 1 2 3 0 1 0 0\nPOINTS 1\nDATA ${encoding}\n`,
    ...body,
  );
const ARRAY_PCD = pcd(
  ...["x y z fpfh", "4 4 4 4", "F F F F", "1 1 1 3", "binary"],
  Float32Array.of(1, 2, 3, 4, 5, 6),
);
const FLOAT_COLOR_PLY = ply(
  LITTLE,
  vertices(1, `${XYZ}, float red, float green, float blue, float quality`),
  Float32Array.of(1, 2, 3, 0.8, 0.4, 0.2101234, 7),
);

const UNCHANGED = {
  "plain.xyz": "18.750 26.916 1.100\n-3.000 6.756 4.574\n",
  "survey.csv":
    'Point,Northing,Easting,Level,Note\n007,2.50,1.50,3.00,"oak, ""old"""\n8,2.25,1.25,,\n',
  "german.csv": Buffer.from("Straße\r\nNr;Rechtswert;Hochwert;Höhe\r\nÄ;1,50;2,25;3\r\n", "latin1"),
  "excel.txt": Buffer.from("\ufeffX\tY\tZ\tName\r\n1.5\t2\t3\t測点\r\n", "utf16le"),
  "marked.csv": '\ufeff"X","Y","Z","Name"\n"1,5","2,25","3","a"\n',
  "comments.txt": "# site 4\nx, y, z\nm, m, m\n1, 2, 3\n# the end\n",
  "counted.asc": "//X Y Z Rf Gf Bf\n1\n1.5 2.5 3.5 0.800000 0.123456 1.000000\n",
  "flat.csv": "lon,lat\n2.17,41.38\n",
  "no_blue.csv": "X,Y,Z,Red,Green,Blue\n1,2,3,4,5,\n",
  "fields.ply": ply(
    LITTLE,
    [
      "comment projection: CRS epsg:32631",
      "obj_info  by the scanner",
      ...vertices(1, "float32 scalar_Intensity, float x, float y, float z, float scalar_C2C"),
    ],
    Float32Array.of(1, 2, 3, 4, 5),
  ),
  "float_colour.ply": FLOAT_COLOR_PLY,
  "short_colour.ply": ply(
    "binary_big_endian",
    vertices(1, "short x, short y, ushort diffuse_red, ushort diffuse_green, ushort diffuse_blue"),
    Uint8Array.of(0, 1, 0, 2, 0, 3, 0, 4, 0, 5),
  ),
  "text.ply": ply("ascii", vertices(1, `${XYZ}, char red, float nx`), "431000.123 2 3 200 0.1\n"),
  "array.pcd": ARRAY_PCD,
  "text.pcd": pcd("x y z rgb", "4 4 4 4", "F F F F", "1 1 1 1", "ascii", "0.1 2 3 4210800\n"),
  "padded.pcd": pcd(
    ...["x y z _ rgb Label", "4 4 4 1 4 4", "F F F U F U", "1 1 1 4 1 1", "binary"],
    ...[Float32Array.of(1, 2, 3, 0), Uint32Array.of(0xffc81020, 7)],
  ),
};

for (const [name, content] of Object.entries(UNCHANGED)) {
  Deno.test(`${name} is rewritten byte for byte`, async () => {
    const { bytes, warnings } = await convert({ [name]: content }, `new_${name}`);

    assert.equal(Buffer.from(bytes).toString("latin1"), Buffer.from(content).toString("latin1"));
    assert.doesNotMatch(warnings, /new_/);
  });
}

Deno.test("what a stage changes is written, not what the file had", async () => {
  const paint = (batch) => batch.withColumn("Red", Uint16Array.of(13107));
  const painted = await convert({ "a.ply": FLOAT_COLOR_PLY }, "b.ply", { change: paint });
  const { columns } = await read("ply", painted.bytes);
  assert.deepEqual([columns.Red, columns.Green], [[13107], [26214]]);
  assert.match(painted.text, /float red/);

  const lift = (batch) => batch.withColumn("Z", Float64Array.of(4582000.125));
  const moved = await convert({ "a.ply": UNCHANGED["text.ply"] }, "b.ply", { change: lift });
  assert.match(moved.text, /float y\nproperty double z\n/);
  const lifted = await convert({ "a.csv": UNCHANGED["flat.csv"] }, "b.csv", { change: lift });
  assert.equal(lifted.text, "lon,lat,Z\n2.17,41.38,4582000.125\n");
});

Deno.test("a table follows its input unless an option or the extension says otherwise", async () => {
  const text = async (output, writing) =>
    (await convert({ "a.xyz": "1.5 2 3\n" }, output, { writing })).text;
  assert.equal(await text("b.txt"), "1.5 2 3\n");
  assert.equal(await text("b.csv"), '"X","Y","Z"\n1.5,2,3\n');
  assert.equal(await text("b.tsv"), '"X"\t"Y"\t"Z"\n1.5\t2\t3\n');
  assert.equal(await text("b.xyz", { delimiter: ";", precision: "1" }), "X;Y;Z\n1.5;2.0;3.0\n");
  assert.equal((await write("asc", surveyPoints(0))).text, "//X Y Z\n");
});

Deno.test("merged tables keep every column, and a count stays true", async () => {
  const inputs = { "a.csv": "Id,E,N,H\n1,1,2,3\n", "b.csv": "Id,X,Y,Z,Note\nP2,4,5,6,oak\n" };
  assert.equal((await convert(inputs, "o.csv")).text, "Id,E,N,H,Note\n1,1,2,3,\nP2,4,5,6,oak\n");
  const change = (batch) => batch.slice(1);
  const { text } = await convert({ "a.xyz": "//X Y Z\n2\n1 2 3\n4 5 6\n" }, "o.xyz", { change });
  assert.equal(text, "//X Y Z\n1\n4 5 6\n");
});

Deno.test("a text that a spreadsheet would run stays text", async () => {
  const inputs = { "a.csv": 'X,Y,Z,Note\n1,2,3,=1+1\n1,2,3,-\n1,2,3,"a""\\"\n1,2,3,-5\n' };
  const { text, warnings } = await convert(inputs, "b.csv");
  assert.equal(text, inputs["a.csv"].replace("=", "'="));
  assert.match(warnings, /--writers\.text\.escape_formulas=false/);
  const plain = await convert(inputs, "b.csv", { writing: { escape_formulas: "false" } });
  assert.equal(plain.text, inputs["a.csv"]);
  const json = await convert(inputs, "b.txt", { writing: { format: "geojson" } });
  assert.equal(JSON.parse(json.text).features[2].properties.Note, 'a"\\');
});

Deno.test("an array stays one field when it is compressed", async () => {
  const writing = { compression: "compressed" };
  const { bytes, text } = await convert({ "a.pcd": ARRAY_PCD }, "b.pcd", { writing });
  assert.match(text, /COUNT 1 1 1 3\n/);
  assert.deepEqual((await read("pcd", bytes)).columns.fpfh_2, [6]);
});

Deno.test("what a conversion drops is named", async () => {
  const warningsOf = async (inputs, output) => (await convert(inputs, output)).warnings;
  const faces = ["element face 2", "property list uchar int vertex_indices"];
  const mesh = ply("ascii", [...vertices(1, XYZ), ...faces], "1 2 3\n3 0 0 0\n3 0 0 0\n");
  assert.match(await warningsOf({ "a.ply": mesh }, "b.ply"), /leaves out 2 faces/);
  assert.match(
    await warningsOf({ "a.pcd": ARRAY_PCD }, "b.ply"),
    /lacks the comments and viewpoint/,
  );
  assert.match(await warningsOf({ "a.xyz": "# site\n1 2 3\n" }, "b.csv"), /lacks the comments/);
  const grid = `FIELDS x y z\nWIDTH 2\nHEIGHT 2\nDATA ascii\n${"1 2 3\n".repeat(4)}`;
  assert.match(await warningsOf({ "a.pcd": grid }, "b.pcd"), /no longer a grid of 2 by 2/);
});

Deno.test("deep colour in a new PLY names the option that narrows it", async () => {
  const [Red, Green, Blue] = [51300, 25700, 12900].map((level) => Uint16Array.of(level));
  const points = surveyPoints(1, { Red, Green, Blue, Intensity: Uint16Array.of(9) });
  const [, dims] = /--writers\.ply\.dims=(\S+)/.exec((await write("ply", points)).warnings);
  const { columns } = await read("ply", (await write("ply", points, { dims })).bytes);
  assert.deepEqual(Object.values(columns).slice(3).flat(), [200, 100, 50, 9]);
});

Deno.test("a coordinate system survives in short comments of a PLY file", async () => {
  const text = `PROJCS["Größe ${"a long name ".repeat(200)}",UNIT["metre",1]]`;
  for (const crs of [{ text }, { text: "EPSG:2263+6360", unit: 0.3048, heightUnit: 1200 / 3937 }]) {
    const written = await write("ply", surveyPoints(0), {}, crs);
    assert.ok(written.text.split("\n").every((line) => line.length < 256));
    assert.deepEqual((await read("ply", written.bytes)).cloud.header.crs, crs);
  }
  const inputs = { "a.ply": UNCHANGED["fields.ply"] };
  assert.deepEqual((await read("ply", inputs["a.ply"])).cloud.header.crs, { text: "EPSG:32631" });
  const reading = { override_srs: "EPSG:25831" };
  const assigned = (await convert(inputs, "b.ply", { reading })).text;
  assert.match(assigned, /1\.0\nobj_info {2}by the scanner\ncomment crs EPSG:25831\nelement/);
});

Deno.test("any texts survive a rewrite, with any separator and in any column", async () => {
  const pieces = ["a", "é", "測", " ", ",", ";", "\t", '"', "\n", "#", "//", "1", "-", "nan"];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((all) => all.join(""));
  const rows = fc.array(fc.tuple(text, text, text), { maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(rows, fc.constantFrom(",", ";", "\t", " "), async (rows, delimiter) => {
      const plain = Array(5).fill(["a", "b", "c"]);
      const quoted = rows.map((row) => row.map((cell) => `"${cell.replaceAll('"', '""')}"`));
      const lines = [...plain, ...quoted].map(([a, b, c]) => `${a},1.5,2.5,3.5,${b},${c}\n`);
      const writing = { delimiter, escape_formulas: "false" };
      const input = { "a.csv": `A,X,Y,Z,B,C\n${lines.join("")}` };
      const { texts } = await read("csv", (await convert(input, "b.csv", { writing })).bytes);
      assert.deepEqual(texts.A.map((a, row) => [a, texts.B[row], texts.C[row]]), [
        ...plain,
        ...rows,
      ]);
    }),
    { seed: 14, numRuns: 60 },
  );
});
