/** Which columns are the coordinates, and which of them points east. */
import { runPipeline } from "../../../mod.ts";
import { listInputs } from "../../../src/delivery/inputs.ts";
import { assert } from "../../deps.ts";
import { runProgram, scratchFolder, testContext } from "../../support/environment.ts";
import { read, readPath, refuses, write } from "./support.ts";

const [EAST, NORTH] = [[500_063.5, 500_026.25], [5_400_000.5, 5_400_072.75]];
const rows = (row) => EAST.map((east, at) => `${row(east, NORTH[at], at + 1)}\n`).join("");
const NORTH_FIRST = rows((east, north) => `${north},${east},100.5`);
const EAST_FIRST = rows((east, north) => `${east},${north},100.5`);
const axesOf = ({ columns }) => [columns.X, columns.Y];
const offered = (message) =>
  [...message.matchAll(/\.header=([^\s;]+)/g)].map(([, header]) => ({ header }));

Deno.test("the words in a header outrank its letters, in many languages", async () => {
  const headers = [
    "X (Northing),Y (Easting),Z (Elevation)",
    'X [North],"Y (Easting, m)",Z',
    "X_Northing,Y_Easting,Z",
    "Northing (X),Easting (Y),Z",
    "x(N),y(E),z(H)",
    "X (Hochwert),Y (Rechtswert),Z (Höhe)",
    "X Nord,Y Est,Quota",
    "X (Norte),Y (Este),Cota",
    "X (północ),Y (wschód),H",
    "X (Север),Y (Восток),Высота",
    "X (Yukarı),Y (Sağa),Z",
    "北坐标X,东坐标Y,高程",
    "X（北）,Y（東）,Z",
    "X (lat),Y (lon),Z",
  ];
  for (const header of headers) {
    const points = await read("csv", `${header}\n${NORTH_FIRST}`);
    assert.deepEqual([axesOf(points), points.warnings], [[EAST, NORTH], ""], header);
  }
  const half = await read("csv", `X (Northing),Y,Z\n${NORTH_FIRST}`);
  assert.deepEqual(axesOf(half), [EAST, NORTH]);
  assert.match(half.warnings, /"Y" is taken as X/);
});

Deno.test("a zone or a state in a header is no direction", async () => {
  const notes = ["UTM 33N", "UTM Zone 10 North", "North Carolina ft", "m"];
  const headers = notes.flatMap((note) => [`X (${note}),Y (${note})`, `X (${note}),Y`]);
  for (const header of [...headers, "X,Y (Florida East)", "X (Easting),Y (Northing)"]) {
    const points = await read("csv", `${header},Z\n${EAST_FIRST}`);
    assert.deepEqual([axesOf(points), points.warnings], [[EAST, NORTH], ""], header);
  }
});

Deno.test("a rewrite keeps a header whose X is the northing", async () => {
  using scratch = scratchFolder();
  const text = `X (Northing),Y (Easting),Z\n${NORTH_FIRST}`;
  Deno.writeTextFileSync(scratch.path("in.csv"), text);
  await runPipeline([scratch.path("in.csv"), scratch.path("out.csv")]);
  assert.equal(Deno.readTextFileSync(scratch.path("out.csv")), text);
});

Deno.test("bare letters get a warning when the numbers or the CRS suggest a swap", async () => {
  const text = `X,Y,Z\n${NORTH_FIRST}`;
  const { warnings } = await read("csv", text);
  assert.match(warnings, /if the northing comes first, as it seems/);
  const named = await read("csv", text, offered(warnings)[0]);
  assert.deepEqual([axesOf(named), named.warnings], [[EAST, NORTH], ""]);

  const cases = [
    ["EPSG:31467", "5400000,3500000", true],
    ["EPSG:31467", "3500000,5400000", false],
    ["EPSG:2180", "486000,637000", true],
    ["EPSG:2285", "1260063,200000", false],
    ["EPSG:2285", "200000,1960063", true],
    ["EPSG:4326", "47.6,-122.3", true],
    ["EPSG:4326", "8.5,47.4", false],
  ];
  for (const [override_srs, position, isDoubted] of cases) {
    const { warnings } = await read("csv", `X,Y,Z\n${position},1\n`, { override_srs });
    assert.match(warnings, isDoubted ? /as the CRS suggests/ : /^$/, `${override_srs} ${position}`);
  }
});

Deno.test("degrees with the latitude first are named, with the header and the CRS", async () => {
  const list = (longitude) => `47.6001 ${longitude}1 100.9\n47.6006 ${longitude}6 102.1\n`;
  for (const [extension, text] of [["xyz", list(-122.299)], ["pts", `2\n${list(151.209)}`]]) {
    const { warnings } = await read(extension, text);
    assert.match(warnings, /look like degrees with the latitude first.*=Y,X,Z --crs EPSG:4326$/);
    const named = await read(extension, text, { header: "Y,X,Z", override_srs: "EPSG:4326" });
    assert.deepEqual([named.columns.Y, named.warnings], [[47.6001, 47.6006], ""]);
  }
  assert.match((await read("xyz", list(8.541))).warnings, /if they are degrees with the latitude/);
  assert.equal((await read("xyz", "40 100 1\n60 120 2\n")).warnings, "");
});

Deno.test(".pnt is text, and .nez has the northing first when read and written", async () => {
  for (const [extension, text] of [["pnt", EAST_FIRST], ["NEZ", NORTH_FIRST]]) {
    const points = await read(extension, text);
    assert.deepEqual([axesOf(points), points.warnings], [[EAST, NORTH], ""]);
  }
  const numbered = await read("nez", rows((east, north, at) => `${at},${north},${east},1.5,GND`));
  assert.deepEqual(axesOf(numbered), [EAST, NORTH]);
  assert.match(numbered.warnings, /taken as Column1 Y X Z/);
  assert.deepEqual(axesOf(await read("nez", `E,N,Z\n${EAST_FIRST}`)), [EAST, NORTH]);

  using scratch = scratchFolder();
  const names = ["a.xyz", "b.nez", "c.nez", "d.xyz"].map((name) => scratch.path(name));
  Deno.writeTextFileSync(names[0], EAST_FIRST);
  for (const at of [1, 2, 3]) {
    await runPipeline([names[at - 1], names[at]]);
    assert.deepEqual(axesOf(await readPath(names[at])), [EAST, NORTH]);
  }
  assert.equal(Deno.readTextFileSync(names[2]), `"Y","X","Z"\n${NORTH_FIRST}`);
});

Deno.test("a list of numbered points is offered in both orders", async () => {
  const text = "1,200000.5,1260063.5,100.5,GND\n2,200072.5,1260026.5,102.5,GND\n";
  const { message } = await read("csv", text).then(assert.fail, (error) => error);
  assert.match(message, /X,Y,Z,\S+ if the easting comes first, or \S+Y,X,Z,\S+ if the northing/);
  assert.deepEqual((await read("csv", text, offered(message)[1])).columns.Y, [200000.5, 200072.5]);
});

Deno.test("empty columns yield to filled ones, and without any the file is refused", async () => {
  for (const [grid, gap] of [["Easting,Northing,Elevation", ""], ["X,Y,Z", "NaN"]]) {
    const header = `Name,${grid},Longitude,Latitude,Ellipsoidal height\n`;
    const { columns, warnings } = await read(
      "csv",
      `${header}1,${gap},${gap},${gap},15.7,49.4,147\n`,
    );
    assert.deepEqual([columns.X, columns.Y, columns.Z], [[15.7], [49.4], [147]]);
    assert.match(warnings, /"Longitude" is taken as X, not the empty/);
  }
  const tabbed = await read("txt", `P\tE\tN\tLon\tLat\tH\n${"1\t\t\t15.7\t49.4\t147\n".repeat(2)}`);
  assert.deepEqual(axesOf(tabbed), [[15.7, 15.7], [49.4, 49.4]]);
  const heights = await read("csv", "E,N,Elevation,Ellipsoidal height\n1,2,,3\n");
  assert.deepEqual(heights.columns.Z, [3]);
  await refuses("csv", "E,N,Lon,Lat,Z\n,2,3,4,5\n", /no row has a value for X;/);
  await refuses("csv", "X,Y,Z,a,b\n,,1,2,3\n", /no row has a value for X or Y;/);
  const flat = "X,Y,Z,Code\n1,2,,7\n3,4,,7\n";
  const { message } = await read("csv", flat).then(assert.fail, (error) => error);
  assert.deepEqual((await read("csv", flat, offered(message)[0])).columns.Z, [0, 0]);
  const filledLate = `${flat}${"5,6,,7\n".repeat(600)}7,8,9,7\n`;
  assert.equal((await read("csv", filledLate)).columns.Z.at(-1), 9);
});

Deno.test("a dimension's name stays text in the command that a hint offers", async () => {
  const [X, Red] = [Float64Array.of(1), Uint16Array.of(1000)];
  for (const name of ["$(echo ran)", "`echo ran`", "it's $HOME", 'a"b', "a b (m)", "a;b|c"]) {
    const { warnings } = await write("ply", { X, Y: X, Z: X, Red, [name]: X });
    const [flag] = /--writers\.ply\.dims=.*/.exec(warnings);
    const { stdout } = await runProgram("sh", ["-c", `printf %s ${flag}`]);
    assert.equal(stdout, `--writers.ply.dims=X,Y,Z,Red=uint8,${name}`);
  }
});

Deno.test("a folder's name stays text in the pattern that a hint offers", async () => {
  using scratch = scratchFolder();
  await using context = testContext();
  const folder = scratch.path("$(echo ran) it's");
  Deno.mkdirSync(folder);
  const { message } = await listInputs([folder], context).then(assert.fail, (error) => error);
  const { stdout } = await runProgram("sh", ["-c", `printf %s ${message.split("such as ")[1]}`]);
  assert.equal(stdout, `${folder}/**/*.laz`);
});

Deno.test("lists of control points beside a folder's tiles are no tiles", async () => {
  using scratch = scratchFolder();
  await using context = testContext();
  for (const name of ["a.ply", "b.pnt", "c.nez"]) Deno.writeTextFileSync(scratch.path(name), "1");
  const inputs = await listInputs([scratch.folder], context);
  assert.deepEqual(inputs.map(({ path }) => path), [scratch.path("a.ply")]);
});
