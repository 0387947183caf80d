/** Tells a delivery's tiles from the files that only come with them. */
import { attempt } from "../cloud/errors.ts";
import { readExactly } from "../cloud/file_io.ts";
import { basename, loadZlib } from "../deps.ts";
import { formatOfInput, GZIPPED } from "../formats/input.ts";
import { isUrl, shownName } from "../remote/url.ts";
import { someOf, type Warn } from "./input_file.ts";

/** Beside other point files these are notes and tables of contents. */
const MAY_BE_NOTES = /\.(txt|csv|tsv|pnt|nez)(\.gz)?$/i;
const COPC = /\.copc\.laz$/i;
/** PDAL wrench writes a thinned copy of all tiles beside their index. */
const OVERVIEW = /-overview\.copc\.laz$/i;
/** How the ASCII grids of Esri and GRASS begin. */
const RASTER_START = /^\s*((ncols|nrows|[xy]llc\w+|cellsize)\s+-?\d|(north|proj):\s)/i;
/** Where a LAS header has its version, its 32-bit counts, and its box. */
const TELLING_BYTES = [[24, 26], [107, 131], [179, 227]];

/** The paths that `isLeftOut` spares, with a warning for the others; or all, if it spares none. */
function without(
  paths: readonly string[],
  isLeftOut: (path: string) => boolean,
  as: string,
  warn: Warn,
): string[] {
  const { left = [], kept } = Object.groupBy(paths, (path) => isLeftOut(path) ? "left" : "kept");
  if (!kept) return left;
  const names = left.map((path) => basename(shownName(path)));
  if (left.length > 0) warn(`left out ${someOf(names)}, as ${as}; name a file to read it`);
  return kept;
}

export function withoutNotes(paths: readonly string[], warn: Warn): string[] {
  const mayBeNotes = (path: string): boolean => MAY_BE_NOTES.test(shownName(path));
  // A table with no header and no points has no bytes. In any other format that is damage.
  const isEmptyTable = (path: string): boolean =>
    isLocalText(path) && attempt(() => Deno.statSync(path).size) === 0;
  const points = without(paths, mayBeNotes, "text beside the point files", warn);
  return without(points, isEmptyTable, "empty", warn);
}

/** Leaves out what was made from the tiles: grids of heights, overviews, and copies in other forms. */
export async function withoutDerived(paths: readonly string[], warn: Warn): Promise<string[]> {
  const rasters = new Set<string>();
  for (const path of paths.filter(isLocalText)) if (await isRaster(path)) rasters.add(path);
  const byName = new Map(paths.map((path) => [shownName(path).toLowerCase(), path]));
  const beside = (path: string, end: RegExp, otherEnd: string): string | undefined => {
    const name = shownName(path).toLowerCase();
    return end.test(name) ? byName.get(name.replace(end, otherEnd)) : undefined;
  };
  const rules: [(path: string) => boolean, string][] = [
    [(path) => rasters.has(path), "a raster grid and no list of points"],
    [(path) => OVERVIEW.test(shownName(path)), "an overview of the tiles"],
    // QGIS writes such a copy beside each file that it shows.
    [
      (path) => [".las", ".laz"].some((end) => beside(path, COPC, end)),
      "COPC beside a LAS or LAZ file of the same name",
    ],
    [
      (path) => haveLikeHeaders(path, beside(path, /\.laz$/, ".las")),
      "LAZ beside a LAS file of the same name, count and bounds",
    ],
    [(path) => beside(path, GZIPPED, "") !== undefined, "packed beside the unpacked file"],
  ];
  return rules.reduce((left, [isLeftOut, as]) => without(left, isLeftOut, as, warn), [...paths]);
}

function isLocalText(path: string): boolean {
  return !isUrl(path) && formatOfInput(path)?.name === "text";
}

async function isRaster(path: string): Promise<boolean> {
  let start = firstBytes(path, 1024);
  if (start && GZIPPED.test(path)) {
    const { gunzipSync, constants } = await loadZlib();
    start = attempt(() => gunzipSync(start!, { finishFlush: constants.Z_SYNC_FLUSH }));
  }
  return RASTER_START.test(new TextDecoder().decode(start));
}

function haveLikeHeaders(one: string, other: string | undefined): boolean {
  if (other === undefined || isUrl(one)) return false;
  const [first, second] = [one, other].map((path) => {
    const header = firstBytes(path, 227);
    return header?.length === 227 && TELLING_BYTES.map((span) => header.subarray(...span)).join();
  });
  return Boolean(first) && first === second;
}

/** Nothing if it cannot be read, which its reader will explain. Opening a pipe would wait. */
function firstBytes(path: string, most: number): Uint8Array | undefined {
  return attempt(() => {
    const { isFile, size } = Deno.statSync(path);
    if (!isFile) return undefined;
    using file = Deno.openSync(path);
    return readExactly(file, 0, new Uint8Array(Math.min(most, size)));
  });
}
