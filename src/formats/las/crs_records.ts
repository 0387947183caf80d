/** New records for a coordinate system. There are none in a form that cannot describe it. */
import type { Crs } from "../../cloud/crs.ts";
import { anyWktOf } from "../../crs/notations.ts";
import {
  GEO_DOUBLES_VLR,
  GEO_KEYS_VLR,
  GEO_TEXT_VLR,
  LIBLAS_WKT_VLR,
  WKT_VLR,
} from "./projection.ts";
import type { NewVlr, VlrKind } from "./vlr.ts";

export async function keyRecords(crs: Crs): Promise<NewVlr[]> {
  const keys = await (await import("./geotiff/write.ts")).geoKeysOf(crs);
  if (!keys) return [];
  return [
    record(GEO_KEYS_VLR, keys.directory),
    record(GEO_DOUBLES_VLR, keys.doubles),
    record(GEO_TEXT_VLR, keys.text),
  ].filter(({ payload }) => payload.length > 0);
}

export async function wktRecords(crs: Crs): Promise<NewVlr[]> {
  const wkt = await anyWktOf(crs);
  if (wkt) return [record(WKT_VLR, wkt)];
  // PDAL takes any of its notations from this record, and other readers pass over it.
  return crs.geoKeys === undefined ? [record(LIBLAS_WKT_VLR, crs.text)] : [];
}

function record(kind: VlrKind, content: string | Uint8Array): NewVlr {
  const payload = typeof content === "string" ? new TextEncoder().encode(`${content}\0`) : content;
  return { ...kind, description: "Coordinate system", payload };
}
