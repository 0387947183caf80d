/** Records for a coordinate system that no input describes in the form that the output needs. */
import { type Crs, crsName, epsgCodes, isWkt } from "../../cloud/crs.ts";
import { knownWkt } from "./epsg.ts";
import { geoKeysOfCodes } from "./geotiff.ts";
import { GEO_KEYS_VLR, LIBLAS_WKT_VLR, WKT_VLR } from "./projection.ts";
import type { NewVlr, VlrKind } from "./vlr.ts";

/** Point formats 6 to 10 need WKT, and versions before 1.4 need GeoTIFF keys. */
export type CrsForm = "wkt" | "geotiff" | "either";

export function vlrsOfCrs(crs: Crs, form: CrsForm, warn: (message: string) => void): NewVlr[] {
  const record = (kind: VlrKind, content: string | Uint8Array): NewVlr => ({
    ...kind,
    description: "Coordinate system",
    payload: typeof content === "string" ? new TextEncoder().encode(`${content}\0`) : content,
  });
  const { horizontal, vertical } = epsgCodes(crs);
  const keys = horizontal ? geoKeysOfCodes(horizontal, vertical) : undefined;
  const wktOfCode = horizontal && !vertical && (crs.unit ?? 1) === 1
    ? knownWkt(horizontal)
    : undefined;
  const wkt = isWkt(crs.text) ? crs.text : wktOfCode;
  if (wkt && form !== "geotiff") return [record(WKT_VLR, wkt)];
  if (keys && form !== "wkt") return [record(GEO_KEYS_VLR, keys)];
  const missing = form === "geotiff" ? "EPSG code" : "WKT";
  warn(
    `there is no ${missing} for the coordinate system ${
      crsName(crs)
    }, so not every program will read it`,
  );
  if (wkt) return [record(WKT_VLR, wkt)];
  // PDAL takes any of its notations from this record, and other readers pass over it.
  return [...(keys ? [record(GEO_KEYS_VLR, keys)] : []), record(LIBLAS_WKT_VLR, crs.text)];
}
