/** A file's coordinate system, from its WKT record or its GeoTIFF keys. */
import { type Crs, isWkt } from "../../cloud/crs.ts";
import { statedHorizontalCode } from "../../crs/wkt.ts";
import { GeoKeys } from "./geotiff/keys.ts";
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

export function holdsGeoKeys(vlr: VlrKind): boolean {
  return [GEO_KEYS_VLR, GEO_DOUBLES_VLR, GEO_TEXT_VLR].some((kind) => isKind(vlr, kind));
}

/** Point formats 6 to 10 need WKT, and versions before 1.4 need GeoTIFF keys. */
export type CrsForm = "wkt" | "geotiff";

export interface StatedCrs {
  readonly crs?: Crs;
  /** The forms in which the usual records give `crs`, the one that the header points to first. */
  readonly crsForms: readonly CrsForm[];
  /** Whether its records name more than one horizontal system by their codes. */
  readonly hasStaleCrs: boolean;
}

/** Where a file has both kinds of record, its header says which one counts. */
export async function readCrs(
  header: LasHeader,
  vlrs: readonly StoredVlr[],
  read: (vlr: StoredVlr) => Uint8Array,
): Promise<StatedCrs> {
  const payloadOf = (kind: VlrKind): Uint8Array => {
    const vlr = vlrs.findLast((vlr) => isKind(vlr, kind));
    return vlr ? read(vlr) : new Uint8Array();
  };
  const texts = [WKT_VLR, WKT2_VLR, LIBLAS_WKT_VLR, PROJJSON_VLR]
    .map((kind) => getText(payloadOf(kind), 0, Infinity).trim());
  const wkt = texts.find(isWkt);
  const [directory, doubles, text] = [GEO_KEYS_VLR, GEO_DOUBLES_VLR, GEO_TEXT_VLR].map(payloadOf);
  const keys = GeoKeys.parse({ directory, doubles, text });
  const prefersWkt = header.pointFormat >= 6 || header.globalEncoding & ENCODING.wkt;
  const keysCount = directory.length > 0 && !(wkt && prefersWkt);
  // Some writers leave a pair of quotes for "none", and some a code or a PROJ string.
  const anyText = wkt ?? texts.find((text) => /^(\w+:|\+proj=|\{)/.test(text));
  const crs = keysCount
    ? await (await import("./geotiff/read.ts")).crsOfGeoKeys(keys, wkt)
    : anyText === undefined
    ? undefined
    : { text: anyText };
  const codes = [keys.statedCode, ...texts.map(statedHorizontalCode)].filter(Boolean);
  const areKeysEnough = keysCount && (keys.saysWhere || wkt === undefined);
  return {
    crs,
    crsForms: [
      ...areKeysEnough ? ["geotiff" as const] : [],
      ...wkt && wkt === texts[0] && wkt === crs?.text ? ["wkt" as const] : [],
    ],
    hasStaleCrs: new Set(codes).size > 1,
  };
}
