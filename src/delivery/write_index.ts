/**
 * Writes a virtual point cloud (`.vpc` or `.vpz`). PDAL wrench and QGIS are stricter than its specification:
 * they need STAC 1.0.0, links that start with `./`, a geometry, and `proj:wkt2` even if empty.
 */
import type { CloudHeader } from "../cloud/cloud.ts";
import { RunContext } from "../cloud/context.ts";
import { type Crs, isWkt } from "../cloud/crs.ts";
import { type Dimension, isInteger, isText, POSITION, sizeOf } from "../cloud/dimensions.ts";
import { fileError } from "../cloud/errors.ts";
import { stayResponsive, writeFully } from "../cloud/file_io.ts";
import { footprintOf } from "../crs/lon_lat.ts";
import { wktOf } from "../crs/notations.ts";
import { basename } from "../deps.ts";
import { openCloud } from "../formats/input.ts";
import { lasSourceOf } from "../formats/las/source.ts";
import { PendingFile } from "../formats/pending_file.ts";
import { formatOfPath } from "../formats/registry.ts";
import type { Bounds } from "./input_file.ts";
import type { TileFacts } from "./tile_writer.ts";
import { ZIPPED_INDEX, zippedIndex } from "./zipped_index.ts";

const STAC_EXTENSIONS = [
  "https://stac-extensions.github.io/pointcloud/v1.0.0/schema.json",
  "https://stac-extensions.github.io/projection/v1.1.0/schema.json",
];

export interface IndexedTile extends TileFacts {
  /** Where the finished tile lies now, which is not `path` until it is published. */
  readonly writtenAt: string;
  /** What it was written under. */
  readonly header: CloudHeader;
}

/** The tiles lie beside the index. `crs` is for those without one. Empty tiles have no place in it. */
export async function writeIndex(
  path: string,
  tiles: readonly IndexedTile[],
  crs: Crs | undefined,
  context: RunContext,
): Promise<PendingFile> {
  const pending = new PendingFile(path, context);
  const wkts = new Map<string, string>();
  try {
    using file = Deno.openSync(pending.path, { write: true });
    const write = (text: string): void => writeFully(file, new TextEncoder().encode(text));
    write('{"type":"FeatureCollection","features":[');
    for (const [number, tile] of tiles.filter(({ bounds }) => bounds).entries()) {
      await stayResponsive(context.signal);
      const header = await headerAsWritten(tile, context);
      const system = header.crs ?? crs;
      const key = JSON.stringify(system) ?? "";
      if (!wkts.has(key)) wkts.set(key, await indexedWkt(system));
      const item = await itemOf(tile, { ...header, crs: system }, wkts.get(key)!);
      write(`${number > 0 ? "," : ""}\n${JSON.stringify(item)}`);
    }
    write("\n]}\n");
    if (ZIPPED_INDEX.test(path)) {
      Deno.writeFileSync(pending.path, await zippedIndex(Deno.readFileSync(pending.path), path));
    }
  } catch (error) {
    context.signal.throwIfAborted();
    throw fileError("write", path, error);
  }
  return pending;
}

/** A LAS writer chooses fields and a grid of its own, which its file's header then tells. */
async function headerAsWritten(tile: IndexedTile, context: RunContext): Promise<CloudHeader> {
  if (!/\.la[sz]$/i.test(tile.path)) return tile.header;
  const { signal, memory } = context;
  await using quiet = new RunContext({ signal, memory, onWarning(): void {} });
  return (await openCloud(tile.writtenAt, quiet, {}, formatOfPath(tile.path))).header;
}

async function indexedWkt(crs: Crs | undefined): Promise<string> {
  return crs ? await wktOf(crs, "WKT2") ?? (isWkt(crs.text) ? crs.text : "") : "";
}

async function itemOf(tile: TileFacts, header: CloudHeader, wkt: string): Promise<object> {
  const { min, max } = onGrid(tile.bounds!, header.dimensions);
  const corners = [[min[0], min[1]], [max[0], min[1]], [max[0], max[1]], [min[0], max[1]]];
  // Without a place on the globe the tile's own coordinates stand in, as they do in PDAL wrench.
  const footprint = header.crs && await footprintOf(header.crs, min, max);
  const [west, south, east, north] = footprint?.bounds ?? [min[0], min[1], max[0], max[1]];
  const name = basename(tile.path);
  return {
    type: "Feature",
    stac_version: "1.0.0",
    stac_extensions: STAC_EXTENSIONS,
    id: name,
    geometry: polygonOf(footprint?.corners ?? corners),
    bbox: [west, south, min[2], east, north, max[2]],
    properties: {
      datetime: creationDate(header).toISOString().replace(".000", ""),
      "pc:count": tile.count,
      "pc:type": "lidar",
      "pc:encoding": name.slice(name.lastIndexOf(".") + 1).toLowerCase(),
      "pc:schemas": header.dimensions.filter((dimension) => !isText(dimension) && !dimension.hidden)
        .map(schemaOf),
      "proj:wkt2": wkt,
      "proj:geometry": polygonOf(corners),
      "proj:bbox": [...min, ...max],
    },
    links: [],
    assets: { data: { href: `./${name}`, roles: ["data"] } },
  };
}

function onGrid({ min, max }: Bounds, dimensions: readonly Dimension[]): Bounds {
  const axes = POSITION.map((axis) => dimensions.find(({ name }) => name === axis));
  const snap = (value: number, axis: number): number => {
    const { type = "double", scale = 1, offset = 0 } = axes[axis] ?? {};
    return isInteger(type) ? Math.round((value - offset) / scale) * scale + offset : value;
  };
  return { min: min.map(snap), max: max.map(snap) };
}

function polygonOf(corners: readonly (readonly number[])[]): object {
  return { type: "Polygon", coordinates: [[...corners, corners[0]]] };
}

function schemaOf({ name, type, scale = 1, offset = 0 }: Dimension): object {
  if (scale !== 1 || offset !== 0) return { name, size: 8, type: "floating" };
  const kind = !isInteger(type) ? "floating" : type.startsWith("u") ? "unsigned" : "signed";
  return { name, size: sizeOf(type), type: kind };
}

/** STAC needs a date. Where the file has none it is 1970, so that one input gives one index. */
function creationDate({ origins: [origin] }: CloudHeader): Date {
  const { creationYear = 0, creationDay = 0 } = (origin && lasSourceOf(origin)?.header) ?? {};
  const isKnown = creationYear >= 1970 && creationYear <= 9999 && creationDay <= 366;
  return new Date(isKnown ? Date.UTC(creationYear, 0, Math.max(1, creationDay)) : 0);
}
