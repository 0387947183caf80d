/** Real LAZ surveys from the sample files, copied to the benchmark's folder, where peers may write. */
import { viewOf } from "../../src/cloud/field_codec.ts";
import { basename, dirname, join } from "../../src/deps.ts";
import { CORPUS, exists } from "../support/environment.ts";

const SHARED = dirname(CORPUS);
const FOREST_TILES = [1, 2, 3, 4].map((number) => `surveys/bcts/bcts_${number}.laz`);
/** Metres from one copy of the forest to the next. */
const FOREST_PITCH = 230;
/** Where a LAS header has the offset of X, and its highest and lowest value. */
const X_FIELDS = [155, 179, 187];

/** The radii are powers of two. At others lasR 0.21 can size its grid a cell short, and crash. */
const SCANS = [
  { name: "A geyser, terrestrial", file: "corpus/scans/lone-star.laz", radius: 0.125 },
  { name: "A forest, airborne, tile 1", file: FOREST_TILES[0], radius: 2 },
  {
    name: "Farmland, airborne",
    file: "corpus/scans/las_with_several_extra_byte_bloc.laz",
    radius: 1,
  },
  { name: "A forest, airborne, tile 3", file: FOREST_TILES[2], radius: 1 },
  { name: "Pines, terrestrial", file: "surveys/LPine1_demo.laz", radius: 0.125 },
];

export const hasSurveys = SCANS.every(({ file }) => exists(join(SHARED, file)));

/** Only the header changes, so the points stay compressed as their owner left them. */
function copyMovedEast(file, path, metres) {
  if (exists(path)) return path;
  const bytes = Deno.readFileSync(join(SHARED, file)), view = viewOf(bytes);
  for (const at of X_FIELDS) view.setFloat64(at, view.getFloat64(at, true) + metres, true);
  Deno.mkdirSync(dirname(path), { recursive: true });
  Deno.writeFileSync(`${path}.part`, bytes);
  Deno.renameSync(`${path}.part`, path);
  return path;
}

/** Four adjoining airborne tiles, three times in a row: 8.5 million points. A trial has fewer tiles. */
export function deliveryTiles(inputs) {
  const count = Math.max(2, inputs.sizeOf(3 * FOREST_TILES.length));
  return Array.from({ length: count }, (_, tile) => {
    const file = FOREST_TILES[tile % FOREST_TILES.length];
    const copy = Math.floor(tile / FOREST_TILES.length);
    const path = inputs.path(`delivery-${count}/${copy}-${basename(file)}`);
    return copyMovedEast(file, path, copy * FOREST_PITCH);
  });
}

/** Each is `{ name, path, radius }`. A trial has fewer. */
export function realScans(inputs) {
  return SCANS.slice(0, Math.max(1, inputs.sizeOf(SCANS.length))).map(({ file, ...scan }) => ({
    ...scan,
    path: copyMovedEast(file, inputs.path(`scans/${basename(file)}`), 0),
  }));
}
