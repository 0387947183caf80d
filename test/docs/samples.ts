/** The simulated inputs of the guide's commands, by the names that the pages give them. */
import { thinFiles } from "../../mod.ts";
import { join } from "../../src/deps.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { SCENES, simulateScan } from "../../src/quality/simulator.ts";
import { farmland } from "../bench/farmland.ts";
import { writeRows } from "../delivery/support.ts";
import { cartesian, writeE57 } from "../formats/e57/e57_file.ts";
import { scanColumns } from "../support/clouds.ts";
import { testContext } from "../support/environment.ts";
import { writeScan } from "../support/scan_files.ts";

const CRS = "EPSG:25831", [EAST, NORTH] = [500_000, 4_600_000];
const ON_GRID = { a_srs: CRS, scale_x: "0.001", scale_y: "0.001", scale_z: "0.001" };
export const GROUND = 2, TREES = 5;

/** 80 by 40 m of the farmland, which three ditches cross, at 9 pulses a square metre. */
function field() {
  const all = farmland(324_000), rows = [];
  for (let at = 0; at < all.length; at += 3) {
    const [x, y, z] = [all[at] - 40, all[at + 1] - 30, all[at + 2]];
    if (x >= 0 && x < 80 && y >= 0 && y < 40) rows.push([EAST + x, NORTH + y, 100 + z]);
  }
  return rows;
}

/** Two tiles of the field. A pulse that meets a crown has a second return from the ground. */
async function airborneTiles(folder) {
  const random = seededRandom(2), tiles = { "west.laz": [], "east.laz": [] };
  for (const [pulse, [x, y, z]] of field().entries()) {
    const crown = Math.sin(x / 3) * Math.sin(y / 3), time = pulse / 1000;
    const returns = [[z, GROUND]];
    if (crown > 0.3) returns.unshift([z + 8 + 10 * crown - 3 * random(), TREES]);
    for (const [at, [height, kind]] of returns.entries()) {
      const row = [x, y, height, kind, time, at + 1, returns.length];
      tiles[x < EAST + 40 ? "west.laz" : "east.laz"].push(row);
    }
  }
  Deno.mkdirSync(folder);
  const names = ["X", "Y", "Z", "Classification", "GpsTime", "ReturnNumber", "NumberOfReturns"];
  for (const [name, rows] of Object.entries(tiles)) {
    await writeRows(join(folder, name), names, rows, ON_GRID);
  }
}

/** The field without classes. One point in 200 is 3 to 20 m above or below it. */
export function rawSurvey() {
  const random = seededRandom(3);
  return field().map(([x, y, z], index) => {
    const off = index % 200 ? 0 : (3 + 17 * random()) * Math.sign(random() - 0.5);
    return [x, y, z + off, off];
  });
}

async function hall(path) {
  await using context = testContext();
  const scan = simulateScan({ scene: "hall", points: 50_000, normals: false });
  await writeCloud(path, scan, context, { a_srs: CRS });
}

/** Two stations, with 2 mm of noise. */
async function facade(path) {
  const { X, Y, Z, PointSourceId } = await scanColumns({
    scene: "facade",
    points: 100_000,
    noise: 0.002,
  });
  const { origin, stations } = SCENES.facade;
  const scans = stations(seededRandom(1)).map((station, index) => {
    const [x, y, z] = station.map((value, axis) => value + origin[axis]);
    const points = [...X.keys()].filter((at) => PointSourceId[at] === index + 1)
      .map((at) => [X[at] - x, Y[at] - y, Z[at] - z]);
    return { fields: cartesian(points), pose: { translation: { x, y, z } } };
  });
  writeE57(path, scans, { crs: CRS });
}

export const SAMPLES = {
  "scan.laz": hall,
  "facade.e57": facade,
  "tiles": airborneTiles,
  "raw.laz": (path) =>
    writeRows(path, ["X", "Y", "Z"], rawSurvey().map((row) => row.slice(0, 3)), ON_GRID),
  "seabed.laz": (path) => {
    const soundings = field().map(([x, y, z]) => [x, y, z - 105 - (x - EAST) / 3]);
    return writeRows(path, ["X", "Y", "Z"], soundings, ON_GRID);
  },
  "painted.ply": (path) => writeScan(path, { points: 30_000, normals: false }),
  "points.txt": (path) => {
    const lines = field().slice(0, 2000).map(([x, y, z], index) =>
      `${index + 1} ${[y, x, z].map((value) => value.toFixed(3)).join(" ")}\n`
    );
    Deno.writeTextFileSync(path, lines.join(""));
  },
  async shapes(folder) {
    Deno.mkdirSync(folder);
    for (const seed of [1, 2, 3]) {
      await writeScan(join(folder, `${seed}.ply`), { points: 5000, seed });
    }
  },
  /** What a user's classifier makes of the thinned hall: the points over 3 m up are class 6. */
  async "labelled.laz"(path) {
    const top = `Z > ${SCENES.hall.origin[2] + 3}`;
    const options = { ratio: 1, only: top, mark: "Classification=6" };
    await thinFiles(join(path, "../thin.laz"), path, options);
  },
};
