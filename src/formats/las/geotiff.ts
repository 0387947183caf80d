/** GeoTIFF keys, the way to give a coordinate system before LAS 1.4. */
import type { Crs } from "../../cloud/crs.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import {
  type Datum,
  datumWkt,
  geographicWkt,
  isGeographic,
  knownDatum,
  knownWkt,
  projectionWkt,
  unitWkt,
  utmProjection,
  wktNode,
} from "./epsg.ts";
import { getText } from "./header.ts";

const KEY = {
  model: 1024,
  raster: 1025,
  citation: 1026,
  geographic: 2048,
  geographicCitation: 2049,
  datum: 2050,
  angleUnit: 2054,
  semiMajorAxis: 2057,
  semiMinorAxis: 2058,
  inverseFlattening: 2059,
  primeMeridian: 2061,
  projected: 3072,
  projectedCitation: 3073,
  projection: 3074,
  method: 3075,
  lengthUnit: 3076,
  lengthUnitSize: 3077,
  vertical: 4096,
} as const;

const [PROJECTED_MODEL, GEOGRAPHIC_MODEL, GEOCENTRIC_MODEL] = [1, 2, 3];
const [DOUBLES_TAG, TEXT_TAG] = [34736, 34737];
const USER_DEFINED = 32767;
const DEGREE = 9102;
const METRES_IN_UNIT = new Map([[9001, 1], [9002, 0.3048], [9003, 1200 / 3937]]);

/** Each parameter has several keys, of which writers pick one. */
const ORIGIN = {
  latitude_of_origin: [3081, 3085, 3089],
  central_meridian: [3080, 3084, 3088],
  false_easting: [3082, 3086, 3090],
  false_northing: [3083, 3087, 3091],
};
const SCALED = { ...ORIGIN, scale_factor: [3092, 3093] };
const CONIC = { standard_parallel_1: [3078], standard_parallel_2: [3079], ...ORIGIN };

const METHODS = new Map<number, [string, Record<string, number[]>]>([
  [1, ["Transverse_Mercator", SCALED]],
  [8, ["Lambert_Conformal_Conic_2SP", CONIC]],
  [9, ["Lambert_Conformal_Conic_1SP", SCALED]],
  [11, ["Albers_Conic_Equal_Area", CONIC]],
  [16, ["Oblique_Stereographic", SCALED]],
]);

class GeoKeys {
  readonly numbers = new Map<number, number>();
  readonly texts = new Map<number, string>();

  constructor(directory: Uint8Array, doubles: Uint8Array, text: Uint8Array) {
    const view = viewOf(directory);
    for (let at = 8; at + 8 <= directory.length; at += 8) {
      const [key, tag, count, value] = [0, 2, 4, 6].map((word) => view.getUint16(at + word, true));
      if (tag === 0) this.numbers.set(key, value);
      else if (tag === TEXT_TAG) this.texts.set(key, getText(text, value, Math.min(count, 200)));
      else if (tag === DOUBLES_TAG && 8 * value + 8 <= doubles.length) {
        this.numbers.set(key, viewOf(doubles).getFloat64(8 * value, true));
      }
    }
  }

  /** The key's EPSG code, unless it is undefined or user-defined. */
  code(key: number): number | undefined {
    const code = this.numbers.get(key) ?? 0;
    return Number.isInteger(code) && code > 0 && code < USER_DEFINED ? code : undefined;
  }

  name(...keys: number[]): string {
    const citation = keys.map((key) => this.texts.get(key)).find(Boolean) ?? "";
    return citation.split(/[|\n]/)[0].replace(/^\w+ Name = /, "").trim() || "unknown";
  }

  get model(): number {
    const isProjected = this.numbers.get(KEY.projected) || this.numbers.has(KEY.method);
    if (isProjected && this.code(KEY.model) !== GEOGRAPHIC_MODEL) return PROJECTED_MODEL;
    return this.code(KEY.model) ?? GEOGRAPHIC_MODEL;
  }

  get metresInUnit(): number | undefined {
    return METRES_IN_UNIT.get(this.code(KEY.lengthUnit) ?? 0) ??
      this.numbers.get(KEY.lengthUnitSize);
  }
}

/** `fileWkt` is the file's own WKT. It is preferred when the keys say more than a code can. */
export function crsOfGeoKeys(
  directory: Uint8Array,
  doubles: Uint8Array,
  text: Uint8Array,
  fileWkt?: string,
): Crs | undefined {
  const keys = new GeoKeys(directory, doubles, text);
  const { model } = keys;
  const code = model === GEOCENTRIC_MODEL
    ? undefined
    : keys.code(model === PROJECTED_MODEL ? KEY.projected : KEY.geographic);
  const unit = model === PROJECTED_MODEL ? keys.metresInUnit : undefined;
  if (fileWkt && (!code || (unit ?? 1) !== 1)) return { text: fileWkt };
  // GeoTIFF 1.0 gave the numbers from 5001 to 5199 meanings that EPSG does not share.
  const vertical = [keys.code(KEY.vertical)].find((code = 0) => code < 5001 || code > 5199);
  if (code) {
    const text = vertical ? `EPSG:${code}+${vertical}` : `EPSG:${code}`;
    return { text, wkt: knownWkt(code) ?? fileWkt, unit };
  }
  const name = keys.name(KEY.projectedCitation, KEY.citation, KEY.geographicCitation);
  const wkt = userDefinedWkt(keys, name);
  if (wkt && !vertical) return { text: wkt };
  if (wkt) {
    const datum = wktNode("VERT_DATUM", "unknown", [2005]);
    const heights = wktNode("VERT_CS", `EPSG:${vertical}`, [datum, unitWkt(unit ?? 1)], vertical);
    return { text: wktNode("COMPD_CS", name, [wkt, heights]) };
  }
  const defining = [...keys.numbers].filter(([key]) => key >= KEY.geographic);
  const saysWhere = [KEY.geographic, KEY.datum, KEY.projection, KEY.method]
    .some((key) => keys.code(key)) || keys.numbers.has(KEY.semiMajorAxis);
  if (!saysWhere && name === "unknown") return undefined;
  return {
    text: wktNode("LOCAL_CS", name, [unitWkt(unit ?? 1)]),
    geoKeys: saysWhere ? defining.sort((a, b) => a[0] - b[0]).join(" ") : name,
  };
}

function userDefinedWkt(keys: GeoKeys, name: string): string | undefined {
  const datum = datumOf(keys);
  if (!datum || (keys.code(KEY.angleUnit) ?? DEGREE) !== DEGREE) return undefined;
  const meridian = keys.numbers.get(KEY.primeMeridian) ?? 0;
  if (keys.model === GEOCENTRIC_MODEL) {
    return wktNode("GEOCCS", name, [...datumWkt(datum, meridian), unitWkt(1)]);
  }
  const baseName = keys.name(KEY.geographicCitation);
  const base = geographicWkt(baseName, datum, meridian, keys.code(KEY.geographic));
  if (keys.model !== PROJECTED_MODEL) return base;
  const projection = projectionOf(keys);
  const unit = keys.metresInUnit ?? (keys.code(KEY.lengthUnit) ? undefined : 1);
  return projection && unit
    ? wktNode("PROJCS", name, [base, ...projection, unitWkt(unit)])
    : undefined;
}

function datumOf(keys: GeoKeys): Datum | undefined {
  const [system, datum] = [keys.code(KEY.geographic), keys.code(KEY.datum)];
  const known = knownDatum(system ?? datum);
  const major = keys.numbers.get(KEY.semiMajorAxis);
  if (known || !major) return known;
  const minor = keys.numbers.get(KEY.semiMinorAxis) ?? major;
  const inverseFlattening = keys.numbers.get(KEY.inverseFlattening) ??
    (minor === major ? 0 : major / (major - minor));
  // The older geographic systems are numbered 2000 below their datums.
  const code = datum ?? (system && system > 4120 && system < 4400 ? system + 2000 : undefined);
  return { code, name: "unknown", ellipsoid: ["unknown", major, inverseFlattening] };
}

function projectionOf(keys: GeoKeys): string[] | undefined {
  const utm = /^16([01])(\d\d)$/.exec(String(keys.code(KEY.projection)));
  if (utm && Number(utm[2]) <= 60 && (keys.metresInUnit ?? 1) === 1) {
    return utmProjection(Number(utm[2]), utm[1] === "0");
  }
  const method = METHODS.get(keys.code(KEY.method) ?? 0);
  if (!method) return undefined;
  const parameters = Object.entries(method[1]).map(([name, candidates]) => [
    name,
    candidates.map((key) => keys.numbers.get(key)).find(Boolean) ?? Number(name === "scale_factor"),
  ]);
  return projectionWkt(method[0], Object.fromEntries(parameters));
}

/** A key directory that names these systems, if their codes fit in one. */
export function geoKeysOfCodes(horizontal: number, vertical = 0): Uint8Array | undefined {
  if (Math.max(horizontal, vertical) >= USER_DEFINED) return undefined;
  const geographic = isGeographic(horizontal);
  const entries = [
    [KEY.model, geographic ? GEOGRAPHIC_MODEL : PROJECTED_MODEL],
    [KEY.raster, 1],
    [geographic ? KEY.geographic : KEY.projected, horizontal],
    ...(vertical ? [[KEY.vertical, vertical]] : []),
  ];
  const words = [1, 1, 0, entries.length, ...entries.flatMap(([key, code]) => [key, 0, 1, code])];
  return new Uint8Array(Uint16Array.from(words).buffer);
}
