/** WKT for a system that GeoTIFF keys define from a datum, a projection and units. */
import {
  compound,
  definitionOf,
  heightsBeside,
  heightsIn,
  objectOf,
  unitOfSize,
  withUnit,
} from "../../../crs/definition.ts";
import { loadProj, type Proj } from "../../../crs/proj.ts";
import type { Datum, Operation, System } from "../../../crs/projjson.ts";
import { type GeoKeys, KEY, MODEL } from "./keys.ts";
import { isLength, METHODS, POLAR_STEREOGRAPHIC } from "./methods.ts";

const DEGREES = [9102, 9122];
const GREENWICH = 8901;

interface Heights {
  readonly heightUnit?: number;
  readonly vertical?: number;
}

/** What has been read from the keys already. */
interface Outline extends Heights {
  readonly name: string;
  readonly isLocal: boolean;
  readonly unit?: number;
}

/** `undefined` if the keys leave out something that places the points, or use an unknown method. */
export async function wktOfKeys(keys: GeoKeys, outline: Outline): Promise<string | undefined> {
  const proj = await loadProj();
  const horizontal = horizontalOf(proj, keys, outline);
  return horizontal && withHeights(proj, withShift(proj, keys, horizontal), outline);
}

/** For WKT that leaves the heights to the keys. */
export async function wktWithHeights(wkt: string, heights: Heights): Promise<string | undefined> {
  const proj = await loadProj();
  const horizontal = definitionOf(proj, { text: wkt });
  return horizontal && withHeights(proj, horizontal, heights);
}

function withHeights(proj: Proj, horizontal: System, outline: Heights): string | undefined {
  const heights = outline.vertical ? objectOf(proj, `EPSG:${outline.vertical}`) : undefined;
  if (outline.vertical && !heights) return undefined;
  const vertical = heights?.type === "VerticalCRS"
    ? heightsIn(proj, heights, outline.heightUnit)
    : heightsBeside(horizontal, outline.heightUnit);
  const json = JSON.stringify(compound(horizontal, vertical));
  return proj.convert(json, "WKT1") ?? proj.convert(json, "WKT2");
}

function horizontalOf(proj: Proj, keys: GeoKeys, outline: Outline): System | undefined {
  const { name, isLocal, unit = 1 } = outline;
  if (isLocal) return withUnit(objectOf(proj, `LOCAL_CS["${name}",UNIT["metre",1]]`)!, unit);
  const base = geographicOf(proj, keys);
  if (!base || keys.model === MODEL.geographic) return base;
  if (keys.model === MODEL.geocentric) {
    const { type, coordinate_system } = objectOf(proj, "EPSG:4978")!;
    const { datum, datum_ensemble } = base;
    return { type, name: base.name, datum, datum_ensemble, coordinate_system };
  }
  if (!outline.unit && keys.code(KEY.lengthUnit)) return undefined;
  const code = keys.code(KEY.projection);
  const made = code ? undefined : projectedBy(proj, keys, unit);
  const conversion = code
    ? registered<Operation>(proj, "coordinateOperation", code)
    : made?.conversion;
  if (conversion?.type !== "Conversion" && !made) return undefined;
  const { axis } = (made ?? objectOf(proj, "EPSG:32631")!).coordinate_system!;
  return {
    type: "ProjectedCRS",
    name: name === "unknown" && code ? `${base.name} / ${conversion!.name}` : name,
    base_crs: base,
    conversion,
    coordinate_system: {
      subtype: "Cartesian",
      axis: axis.map((one) => ({ ...one, unit: unitOfSize(unit) })),
    },
  };
}

function geographicOf(proj: Proj, keys: GeoKeys): System | undefined {
  const code = keys.code(KEY.geographic);
  const known = code ? objectOf(proj, `EPSG:${code}`) : undefined;
  if (known?.type === "GeographicCRS") return known;
  const datum = registered<Datum>(proj, "datum", keys.code(KEY.datum)) ?? datumOf(proj, keys);
  if (!datum?.ellipsoid || !isInDegrees(keys)) return undefined;
  return {
    type: "GeographicCRS",
    name: keys.name(KEY.geographicCitation),
    [datum.type === "DatumEnsemble" ? "datum_ensemble" : "datum"]: datum,
    coordinate_system: objectOf(proj, "EPSG:4326")!.coordinate_system,
  };
}

function datumOf(proj: Proj, keys: GeoKeys): Datum {
  const major = keys.number(KEY.semiMajorAxis);
  const inverse = keys.number(KEY.inverseFlattening);
  const shape = inverse
    ? { inverse_flattening: inverse }
    : { semi_minor_axis: keys.number(KEY.semiMinorAxis) ?? major };
  const meridian = keys.code(KEY.primeMeridian);
  const longitude = keys.number(KEY.primeMeridianLongitude);
  return {
    type: "GeodeticReferenceFrame",
    name: "unknown",
    ellipsoid: registered(proj, "ellipsoid", keys.code(KEY.ellipsoid)) ??
      (major ? { name: "unknown", semi_major_axis: major, ...shape } : undefined),
    prime_meridian: !meridian && longitude
      ? { name: "unknown", longitude }
      : registered(proj, "meridian", meridian ?? GREENWICH),
  };
}

/** A system with the keys' projection, on a datum that is of no account. */
function projectedBy(proj: Proj, keys: GeoKeys, unit: number): System | undefined {
  const method = METHODS.find(({ code }) => code === keys.code(KEY.method));
  if (!method || !isInDegrees(keys)) return undefined;
  const values = new Map(
    Object.entries(method.parameters).map(([name, candidates]) => {
      const value = candidates.map((key) => keys.number(key)).find(Boolean);
      return [name, isLength(name) ? (value ?? 0) * unit : value ?? Number(name === "k_0")];
    }),
  );
  if (method.code === POLAR_STEREOGRAPHIC) {
    values.set("lat_0", values.get("lat_ts")! < 0 ? -90 : 90);
  }
  // A scale is given either as a factor or as the latitude at which it is true.
  if (values.has("lat_ts") && values.has("k_0")) {
    values.delete(values.get("lat_ts")! % 90 === 0 ? "lat_ts" : "k_0");
  }
  const parameters = [...values].map(([name, value]) => `+${name}=${value}`).join(" ");
  return objectOf(proj, `+proj=${method.projection} ${parameters} +ellps=GRS80 +type=crs`);
}

function withShift(proj: Proj, keys: GeoKeys, system: System): System {
  const shift = keys.numbers(KEY.shiftToWgs84);
  const bound = shift.length > 0 &&
    objectOf(proj, `+proj=longlat +ellps=GRS80 +towgs84=${shift.join()} +type=crs`);
  return bound && bound.source_crs ? { ...bound, source_crs: system } : system;
}

/** Writers disagree on the unit of a projection's angles where the system's are not degrees. */
function isInDegrees(keys: GeoKeys): boolean {
  return DEGREES.includes(keys.code(KEY.angleUnit) ?? DEGREES[0]);
}

function registered<Found>(proj: Proj, kind: string, code: number | undefined): Found | undefined {
  return code ? objectOf<Found>(proj, `urn:ogc:def:${kind}:EPSG::${code}`) : undefined;
}
