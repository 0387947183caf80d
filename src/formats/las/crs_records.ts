/** Records for a coordinate system that no input describes in the form that the output needs. */
import { codesIn, type Crs, crsName } from "../../cloud/crs.ts";
import { anyWktOf } from "../../crs/notations.ts";
import {
  GEO_DOUBLES_VLR,
  GEO_KEYS_VLR,
  GEO_TEXT_VLR,
  LIBLAS_WKT_VLR,
  WKT_VLR,
} from "./projection.ts";
import type { LasSource } from "./source.ts";
import type { NewVlr, VlrKind } from "./vlr.ts";

/** Point formats 6 to 10 need WKT, and versions before 1.4 need GeoTIFF keys. */
export type CrsForm = "wkt" | "geotiff" | "either";

/** Where either form would do, a code is written as keys if that lets `sources` keep their version. */
export async function vlrsOfCrs(
  crs: Crs,
  form: CrsForm,
  sources: readonly LasSource[],
  warn: (message: string) => void,
): Promise<NewVlr[]> {
  const areOld = sources.length > 0 && sources.every(({ header }) => header.minorVersion < 4);
  if (form === "geotiff" || (form === "either" && areOld && codesIn(crs.text))) {
    const keys = await (await import("./geotiff/write.ts")).geoKeysOf(crs);
    if (keys) {
      return [
        record(GEO_KEYS_VLR, keys.directory),
        record(GEO_DOUBLES_VLR, keys.doubles),
        record(GEO_TEXT_VLR, keys.text),
      ].filter(({ payload }) => payload.length > 0);
    }
  }
  const wkt = await anyWktOf(crs);
  if (!wkt || form === "geotiff") {
    const missing = form === "geotiff" ? "are no GeoTIFF keys" : "is no WKT";
    warn(
      `there ${missing} for the coordinate system ${crsName(crs)}, ` +
        "so not every program will read it",
    );
  }
  if (wkt) return [record(WKT_VLR, wkt)];
  // PDAL takes any of its notations from this record, and other readers pass over it.
  return crs.geoKeys === undefined ? [record(LIBLAS_WKT_VLR, crs.text)] : [];
}

function record(kind: VlrKind, content: string | Uint8Array): NewVlr {
  const payload = typeof content === "string" ? new TextEncoder().encode(`${content}\0`) : content;
  return { ...kind, description: "Coordinate system", payload };
}
