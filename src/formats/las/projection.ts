/** A file's coordinate system, from its WKT record or its GeoTIFF keys. */
import { type Crs, isWkt } from "../../cloud/crs.ts";
import { ENCODING, getText, type LasHeader } from "./header.ts";
import { isKind, type StoredVlr, type VlrKind } from "./vlr.ts";

const projection = (recordId: number): VlrKind => ({ userId: "LASF_Projection", recordId });

export const WKT_VLR = projection(2112);
export const GEO_KEYS_VLR = projection(34735);
export const GEO_DOUBLES_VLR = projection(34736);
export const GEO_TEXT_VLR = projection(34737);
export const LIBLAS_WKT_VLR = { userId: "liblas", recordId: 2112 };
const WKT2_VLR = projection(4224);
const PROJJSON_VLR = { userId: "PDAL", recordId: 4225 };

export function describesCrs(vlr: VlrKind): boolean {
  return vlr.userId === WKT_VLR.userId || isKind(vlr, LIBLAS_WKT_VLR) || isKind(vlr, PROJJSON_VLR);
}

/** Where a file has both kinds of record, its header says which one counts. */
export async function readCrs(
  header: LasHeader,
  vlrs: readonly StoredVlr[],
  read: (vlr: StoredVlr) => Uint8Array,
): Promise<Crs | undefined> {
  const payloadOf = (kind: VlrKind): Uint8Array => {
    const vlr = vlrs.findLast((vlr) => isKind(vlr, kind));
    return vlr ? read(vlr) : new Uint8Array();
  };
  const texts = [WKT_VLR, WKT2_VLR, LIBLAS_WKT_VLR]
    .map((kind) => getText(payloadOf(kind), 0, Infinity).trim());
  const wkt = texts.find(isWkt);
  const keys = payloadOf(GEO_KEYS_VLR);
  const prefersWkt = header.pointFormat >= 6 || header.globalEncoding & ENCODING.wkt;
  if (keys.length === 0 || (wkt && prefersWkt)) {
    // Some writers leave a pair of quotes for "none", and some a code or a PROJ string.
    const text = wkt ?? texts.find((text) => /^(\w+:|\+proj=|\{)/.test(text));
    return text ? { text } : undefined;
  }
  const { crsOfGeoKeys } = await import("./geotiff/read.ts");
  const [doubles, text] = [GEO_DOUBLES_VLR, GEO_TEXT_VLR].map(payloadOf);
  return await crsOfGeoKeys({ directory: keys, doubles, text }, wkt);
}
