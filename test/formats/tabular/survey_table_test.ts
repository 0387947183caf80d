import { assert } from "../../deps.ts";
import { convert, read, refuses } from "./support.ts";

const EAST = [431047.802, 431004.244, 431033.487, 431030.34];
const NORTH = [4582047.391, 4582041.775, 4582015.407, 4582029.06];
const HEIGHT = [100.283, 103.68, 103.03, 100.792];

/** A row for each point, from its easting, northing, height and number. */
const table = (row) =>
  EAST.map((east, at) => `${row(east, NORTH[at], HEIGHT[at], at + 1)}\n`).join("");
const positions = ({ columns }) => [columns.X, columns.Y, columns.Z];
const proposedHeader = (message) => ({ header: /--readers\.text\.header=(\S+)/.exec(message)[1] });

Deno.test("a number or a time before the coordinates is refused, with a flag that works", async () => {
  const rows = [
    (e, n, z, at) => `${at},${e},${n},${z}`,
    (e, n, z, at) => `${at},${n},${e},${z},TOPO`,
    (e, n, z, at) => `${at}.0,${e},${n},${z}`,
    (e, n, z, at) => `${380000 + at / 1e4} ${e} ${n} ${z} 232`,
    (e, n, z, at) => `${at} ${1.7e9 + at / 8} ${e} ${n} ${z} 10 20 30`,
  ];
  for (const text of rows.map(table)) {
    const { message } = await read("csv", text).then(assert.fail, (error) => error);
    assert.match(message, /point number or a time/);
    const named = await read("csv", text, proposedHeader(message));
    assert.deepEqual(positions(named), [EAST, NORTH, HEIGHT]);
  }
  await refuses("csv", "1,0.000,0.000,1.5\n2,5.000,0.000,1.5\n", /point number/);
  await refuses("csv", "1,431000,4582000,100\n2,431005,4582000,101\n", /point number/);
});

Deno.test("a guess that is not sure is stated", async () => {
  for (
    const row of [(e, n, z, at) => `P${at},${n},${e},${z},TOPO`, (e, n, z) => `${n} ${e} ${z}`]
  ) {
    const { warnings } = await read("csv", table(row));
    assert.match(warnings, /the columns are taken as .*X Y Z.*if the northing comes first/);
    const named = await read("csv", table(row), proposedHeader(warnings));
    assert.deepEqual([positions(named), named.warnings], [[EAST, NORTH, HEIGHT], ""]);
  }
  for (const text of ["0.1 5.5 6.5 1.5\n0.2 7.5 3.5 1.2\n", "1 5.5 6.5\n2 7.5 3.5\n"]) {
    assert.match((await read("xyz", text)).warnings, /taken as X Y Z.*--readers\.text\.header=/);
  }
  for (const text of ["1.5 2.5 3.5 10 20 30\n", "4201575.1 189856.2 4779066.3\n"]) {
    assert.equal((await read("xyz", text)).warnings, "");
  }
});

Deno.test("qualified and common names are known", async () => {
  const headers = [
    "Local Northing,Local Easting,Local Elevation",
    "Grid Northing (m),Grid Easting (m),Ortho Height (m)",
    "UTM_N,UTM_E,Z_NAVD88",
    "NorthingOSGB,EastingOSGB,GroundLevel",
    "Y Lambert Northing,X Lambert Easting,Invert Elev",
  ];
  for (const header of headers) {
    const rows = table((e, n, z) => `0.01,2,${n},${e},${z}`);
    const points = await read("csv", `Easting Error,Target Height,${header}\n${rows}`);
    assert.deepEqual([positions(points), points.warnings], [[EAST, NORTH, HEIGHT], ""]);
  }
});

Deno.test("a depth is Z, and a choice between columns is stated", async () => {
  const depth = await read("csv", "Easting,Northing,Depth\n1,2,3\n");
  assert.deepEqual(depth.columns.Z, [3]);
  assert.match(depth.warnings, /"Depth" is taken as Z, with its sign as it is/);
  assert.deepEqual((await read("csv", "X,Y,Depth,Elevation\n1,2,3,4\n")).columns.Z, [4]);
  const flat = "E,N,Invert\n1,2,3\n";
  const advised = proposedHeader((await read("csv", flat)).warnings);
  assert.deepEqual((await read("csv", flat, advised)).columns.Z, [3]);
  const { warnings } = await read("csv", "Lon,Lat,Grid Easting,Grid Northing,Z\n1,2,3,4,5\n");
  assert.match(warnings, /"Lon" is taken as X, not "Grid Easting".*--readers\.text\.header=/);
});

Deno.test("a point's name may start with #, but a row may still be commented out", async () => {
  for (const names of [["1", "#2", "#CP3", "4"], ["#1", "#2", "#3", "#4"]]) {
    const rows = table((e, n, z, at) => `${names[at - 1]},${e},${n},${z}`);
    const points = await read("csv", `Point,E,N,H\n${rows}# 5,1,2,3\n#the end\n`);
    assert.deepEqual([points.texts.Point, points.columns.X], [names, EAST]);
    assert.match(points.warnings, /read as a point.*\n.*"# 5" starts a comment/);
  }
  assert.deepEqual((await read("csv", "P,Code,X,Y\n#1,a,1,2\n2,b,3,4\n3,b,5,6\n")).columns.X, [
    1,
    3,
    5,
  ]);
  assert.deepEqual((await read("xyz", "#7 8 9\n1 2 3\n#4 5 6\n")).columns.X, [1]);
});

Deno.test("a row of totals is known by its label or by its sums", async () => {
  const sums = [EAST, NORTH, HEIGHT].map((values) => values.reduce((a, b) => a + b).toFixed(3));
  const rows = table((e, n, z, at) => `${at === 2 ? "Total station" : `P${at}`},${e},${n},${z}`);
  for (const last of [`Total,${sums}`, `Yhteensä,${sums}`, `,${sums}`, "Average:,1,2,3"]) {
    const points = await read("csv", `Point,E,N,H\n${rows}${last}\n`);
    assert.deepEqual(points.columns.X, EAST);
    assert.match(points.warnings, /^\S+ line 6 is a row of totals and is skipped$/);
  }
  const bare = await read("csv", `X,Y,Z\n${"10.5,20.5,1\n".repeat(20)}210,410,20\n`);
  assert.equal(bare.columns.X.length, 20);
  const numbered = table((e, n, z, at) => `${at},${e},${n},${z}`);
  assert.equal((await read("csv", `Id,E,N,H\n${numbered}Sum,${sums}\n`)).types.Id, "double");
});

Deno.test("a missing colour is 0, with a warning", async () => {
  const { columns, warnings } = await read("csv", "X,Y,Z,Red,Green,Blue\n1,2,3,4,5,\n");
  assert.deepEqual(columns.Blue, [0]);
  assert.match(warnings, /line 2: Blue has no value; it is 0/);
});

Deno.test("a raster's marks for no height are missing, or stated", async () => {
  const sure = await read("xyz", "1 2 100.25\n2 2 -3.4028235e+38\n3 2 1.70141e38\n");
  assert.deepEqual(sure.columns.Z, [100.25, NaN, NaN]);
  assert.match(sure.warnings, /line 2: the height -3.4028235e\+38 marks a missing one \(2 such/);
  const text = "1.5 2 100.25\n2.5 2 -9999\n";
  assert.match((await read("xyz", text)).warnings, /--readers\.text\.nodata=-9999/);
  assert.deepEqual((await read("xyz", text, { nodata: "-9999" })).columns.Z, [100.25, NaN]);
});

Deno.test("text is found wherever it first occurs, and the longest fits", async () => {
  const filler = `1.${"0".repeat(200)},2,3,,a\n`.repeat(6000);
  const long = "é".repeat(700);
  const text = `X,Y,Z,Note,Code\n${filler}1,2,3,late,${long}\n${filler}`;
  const { texts, warnings } = await read("csv", text);
  assert.deepEqual([texts.Note[6000], texts.Code[6000], warnings], ["late", long, ""]);
});

Deno.test("names among numbers are text, and a slip among measurements is not", async () => {
  const text = "Id,No,X,Y,Z,T,Class\n1,007,1,2,3,1.5,tree\n2,8,1,2,3,2.5,wall\nCP1,9,1,2,3,hot,\n";
  const { texts, columns, warnings } = await read("csv", text);
  assert.deepEqual([texts.Id, texts.No], [["1", "2", "CP1"], ["007", "8", "9"]]);
  assert.deepEqual([texts.Class, columns.T], [["tree", "wall", ""], [1.5, 2.5, NaN]]);
  assert.match(warnings, /"hot" is not a number \(--readers\.text\.text_columns=6 /);
  assert.deepEqual((await read("csv", text, { text_columns: "6" })).texts.T, ["1.5", "2.5", "hot"]);
});

Deno.test("a description between blanks runs to the end of its row", async () => {
  const rows = "P1 1.5 2.5 3.5 Fence post 2\nP2 1.5 2.5 3.5\nP3 1.5 2.5 3.5 Old oak tree\n";
  const notes = ["Fence post 2", "", "Old oak tree"];
  assert.deepEqual((await read("txt", `Id X Y Z Note\n${rows}`)).texts.Note, notes);
  assert.deepEqual((await read("txt", rows)).texts.Column5, notes);
});

Deno.test("empty cells between tabs shift no column", async () => {
  const { columns } = await read(
    "tsv",
    "Id\tX\tY\tZ\tT\n\t1.5\t2\t3\t9\n\t4.5\t5\t6\t9\n7\t1\t2\t\t9\n",
  );
  assert.deepEqual([columns.X, columns.Z], [[1.5, 4.5, 1], [3, 6, NaN]]);
  assert.deepEqual((await read("txt", "X\tY\tZ\n1.5\t\t2\t\t3\n")).columns.Z, [3]);
});

Deno.test("a format without text names the columns that it lacks", async () => {
  for (const output of ["o.ply", "o.pcd", "o.las"]) {
    const { warnings } = await convert({ "a.csv": "Id,X,Y,Z,Note\nP1,1,2,3,oak\n" }, output);
    assert.match(warnings, /cannot hold text, so it lacks the columns "Id", "Note"/);
  }
});

Deno.test("other programs' extensions are text, but a grid of heights is no list", async () => {
  for (const extension of ["asc", "neu", "xyzrgb", "xyzn", "tsv"]) {
    assert.deepEqual((await read(extension, "1.5\t2\t3\n")).columns, { X: [1.5], Y: [2], Z: [3] });
  }
  await refuses("asc", "ncols 3\nnrows 1\ncellsize 1\n1 2 3\n", /ESRI grid/);
});
