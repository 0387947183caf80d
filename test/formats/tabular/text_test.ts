import { assert, Buffer } from "../../deps.ts";
import { bytesOf, read, refuses, surveyPoints, write } from "./support.ts";

const ROWS = "512743.625,5403547.5,-8.25\n512744.1,5403548.75,9\n512745.375,5403549.01,10.5\n";
const CLEAN = `X,Y,Z\n${ROWS}`;
const POINTS = {
  X: [512743.625, 512744.1, 512745.375],
  Y: [5403547.5, 5403548.75, 5403549.01],
  Z: [-8.25, 9, 10.5],
};

const separatedBy = (separator, text = CLEAN) => text.replaceAll(",", separator);
const withDecimalCommas = (separator) => separatedBy(separator).replaceAll(".", ",");
const quoted = (text, separator) => text.replace(RegExp(`[^${separator}\n]+`, "g"), '"$&"');
const utf16 = (text) => Buffer.from(text, "utf16le");

const SAVED_AS = {
  "no header": ROWS,
  "a title": `Survey of 12 March, site 4\n\n${CLEAN}`,
  "a title and no header": `Survey of the yard\n${ROWS}`,
  "comments": `// by the scanner, 5" lens\n${CLEAN}# 1,2,3\n// the "end\n`,
  "CloudCompare's header and count": `//X Y Z\n3\n${separatedBy(" ", ROWS)}`,
  "NumPy's header": `# x y z\n${separatedBy(" ", ROWS)}`,
  "a row of units": `X,Y,Z\nm,m,m\n${ROWS}`,
  "units in the names": separatedBy(" ", `X (m),Y (m),Z [m]\n${ROWS}`),
  "surveyors' names": `EASTING,northing,Elevation\n${ROWS}`,
  "semicolons": separatedBy(";"),
  "Excel's separator line": `sep=;\n${separatedBy(";")}`,
  "tabs": separatedBy("\t"),
  "aligned columns": separatedBy("  \t ").replaceAll("\n", " \n  "),
  "spaces round commas": separatedBy(" , "),
  "a separator after each row": CLEAN.replaceAll("\n", ",\n"),
  "decimal commas and semicolons": withDecimalCommas(";"),
  "decimal commas and tabs": withDecimalCommas("\t"),
  "decimal commas and spaces": withDecimalCommas(" "),
  "decimal commas in quotes": quoted(withDecimalCommas(";"), ";").replaceAll(";", ","),
  "thousands": withDecimalCommas(";").replace(/512/g, "512.").replace(/5403/g, "5.403."),
  "quotes": quoted(CLEAN, ","),
  "a typographic minus": CLEAN.replace("-", "\u2212"),
  "CRLF": CLEAN.replaceAll("\n", "\r\n"),
  "CR": CLEAN.replaceAll("\n", "\r"),
  "no last line end": CLEAN.trim(),
  "empty rows": `\n${CLEAN.replaceAll("\n", "\n \n")},,\n`,
  "a byte-order mark": `\ufeff${CLEAN}`,
  "UTF-16": utf16(`\ufeff${separatedBy("\t")}`),
  "UTF-16, big-endian": utf16(`\ufeff${CLEAN}`).swap16(),
  "UTF-16 without a mark": utf16(CLEAN),
  "a code page": Buffer.from(`Straße\nRechtswert,Hochwert,Höhe\n${ROWS}`, "latin1"),
  "a header repeated by joining files": CLEAN.replace("9\n", "9\nX,Y,Z\n"),
};

for (const [way, content] of Object.entries(SAVED_AS)) {
  Deno.test(`text with ${way} reads as the clean file`, async () => {
    const { columns, warnings } = await read("csv", content);
    assert.deepEqual(columns, POINTS);
    assert.equal(warnings, "");
  });
}

Deno.test("columns are found by name, and text ones are kept", async () => {
  const { columns, texts, warnings } = await read(
    "csv",
    'Id,Northing,Note,Easting,Z,Height,r,g,b\nP1,2,"oak, ""old""\ntree",1,3,7,4,5,6\nP2,2,,1,3,,4,5,6\n',
  );
  assert.equal(Object.keys(columns).join(" "), "Id Y Note X Z Height Red Green Blue");
  assert.deepEqual([columns.X, columns.Y, columns.Height], [[1, 1], [2, 2], [7, NaN]]);
  assert.deepEqual([texts.Id, texts.Note], [["P1", "P2"], ['oak, "old"\ntree', ""]]);
  assert.equal(warnings, "");
});

Deno.test("columns without a header are told by their values", async () => {
  const cases = {
    "0.5": "Intensity",
    "10 20 30": "Red Green Blue",
    "0.1 0.2 0.3": "Red Green Blue",
    "0 0.6 -0.8": "NormalX NormalY NormalZ",
    "-900 10 20 30": "Intensity Red Green Blue",
    "10 20 30 0.25": "Red Green Blue Intensity",
    "10 20 30 0 0.6 -0.8": "Red Green Blue NormalX NormalY NormalZ",
    "0 0.6 -0.8 10 20 30": "NormalX NormalY NormalZ Red Green Blue",
    "1.5 2.5": "Column4 Column5",
  };
  for (const [rest, names] of Object.entries(cases)) {
    const { columns } = await read("xyz", `1.5 2.5 3.5 ${rest}\n`);
    assert.equal(Object.keys(columns).join(" "), `X Y Z ${names}`);
  }
  assert.match(
    (await read("xyz", "1.5 2 3 9 10 20 30\n")).warnings,
    /taken as X Y Z Intensity Red/,
  );
});

Deno.test("ambiguous or faulty text is refused with its line and cause", async () => {
  await refuses("csv", "X,Y,Z\n1,5,2,5,3,5\n", /line 2: it has 6 values.*decimal commas/);
  await refuses(
    "txt",
    "1.234;2,345;3\n",
    /line 1: "2,345" may have a decimal comma or a thousands/,
  );
  await refuses("txt", "1.5;2.5;3\n1.5;2.5;3\n1,234;2;3\n", /line 3: X is "1,234"/);
  await refuses("csv", "1,10.5,20.5,3.5\n2,11.5,21.5,3.5\n", /line 1: .*point number/);
  await refuses("csv", "a,b,c,d\n1,2,3,4\n", /line 1: "a,b,c,d" does not name X and Y/);
  await refuses("csv", `${CLEAN}#N/A,2,3\n`, /line 5: X is "#N\/A", which is not a number/);
  await refuses("csv", `${CLEAN}1,2`, /line 5: the file is truncated/);
  await refuses("csv", `${CLEAN}1,2,"3\n`, /line 5: a quote is opened and never closed/);
  await refuses("csv", CLEAN + ROWS.repeat(2) + "1,2\n".repeat(4), /line 11: .*4 of 13 rows/);
  await refuses("csv", "x,y,z,X\n1,2,3,4\n", /two fields are named "X"/);
  await refuses("xyz", "1 2 3.125\n".repeat(101).slice(0, -2), /line 101: .*seems truncated/);
  await refuses("csv", "", /the file is empty/);
  await refuses("txt", "Dear reader\n", /line 1: "Dear reader" is not a row of coordinates/);
});

Deno.test("a stray row or cell is passed over with a warning", async () => {
  const stray = await read("csv", `${CLEAN}1,2,3,4\nTotal,6,7\n`);
  assert.deepEqual(stray.columns, POINTS);
  assert.match(stray.warnings, /line 6 is a row of totals.*\n.*line 5: expected 3 values, found 4/);
  const cell = await read("csv", "X,Y,Z,W\n1,2,3,4\n1,2,nan,?\n1,2,-inf,5\n");
  assert.deepEqual([cell.columns.Z, cell.columns.W], [[3, NaN, -Infinity], [4, NaN, 5]]);
  assert.match(cell.warnings, /line 3: "\?" is not a number/);
});

Deno.test("commas that could group thousands are decimal marks, with a warning", async () => {
  const { columns, warnings } = await read("txt", "1,234\t2,345\t3\n");
  assert.deepEqual(columns.X, [1.234]);
  assert.match(warnings, /line 1: the comma in "1,234" is taken as a decimal mark/);
});

Deno.test("header, separator and skip say what the file does not", async () => {
  const options = { header: "Z X Y", separator: "~", skip: "1" };
  const { columns } = await read("txt", "7~7~7\n3~1~2\n", options);
  assert.deepEqual(columns, { Z: [3], X: [1], Y: [2] });
  await refuses("txt", ROWS, /skip must be a whole number/, { skip: "-1" });
});

Deno.test("colour leaves as 8 or 16 bits, judged from all through a large file", async () => {
  const colorOf = async (rows) => {
    const { columns, types } = await read("csv", `X,Y,Z,Red,Green,Blue\n${rows}`);
    return [types.Red, columns.Red.at(-1), columns.Blue.at(-1)];
  };
  assert.deepEqual(await colorOf("1,2,3,255,0,7\n"), ["uint8", 255, 7]);
  assert.deepEqual(await colorOf("1,2,3,1,0,0.2\n"), ["uint16", 65535, 13107]);
  const row = (color) => `1.${"0".repeat(100)},2,3,${color}\n`;
  const dark = row("9,9,9").repeat(22_000);
  assert.deepEqual(await colorOf(dark + row("300,0,7")), ["uint16", 300, 7]);
  const black = row("0,0,0").repeat(30_000);
  assert.deepEqual(await colorOf(black + row("0.5,0,0") + black), ["uint16", 0, 0]);
});

Deno.test("lines and characters may straddle the reader's chunks", async () => {
  const text = `X;Y;Z;Name\r\n${"1,5;2;3;é€\r\n".repeat(70_000)}1;2;x;\r\n`;
  for (const content of [bytesOf(text), utf16(text)]) {
    await refuses("csv", content, /line 70002: Z is "x"/);
  }
});

Deno.test("the text writer honours PDAL's options", async () => {
  const points = surveyPoints(1, { Intensity: Uint16Array.of(7) });
  const text = async (options) => (await write("txt", points, options)).text;
  assert.equal(await text({}), '"X","Y","Z","Intensity"\n512743.625,5403547.501,-2.001,7\n');
  assert.equal(
    await text({ order: "z:1, x", keep_unspecified: "false", precision: "4", delimiter: "; " }),
    '"Z"; "X"\n-2.0; 512743.6250\n',
  );
  assert.equal(
    await text({ order: "Intensity", write_header: "false", newline: "|" }),
    "7,512743.625,5403547.501,-2.001|",
  );
  const { features } = JSON.parse(
    (await write("txt", surveyPoints(2), { format: "geojson" })).text,
  );
  assert.deepEqual(features[1].geometry.coordinates, [512743.662, 5403547.49, -1.998]);
  await assert.rejects(text({ order: "Intensty" }), /no dimension "Intensty"; did you mean/);
});

Deno.test("a name that a spreadsheet would run is written as text", async () => {
  const { text, warnings } = await write("csv", surveyPoints(0, { "=A1": new Uint8Array() }));
  assert.equal(text, `"X","Y","Z","'=A1"\n`);
  assert.match(warnings, /"=A1" as "'=A1"/);
});
