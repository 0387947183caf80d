/** GeoTIFF keys for a system: its codes where it has any, and else its definition. */
import { type Crs, unitCodeOf } from "../../../cloud/crs.ts";
import { definitionOf } from "../../../crs/definition.ts";
import { codeOf } from "../../../crs/identify.ts";
import { loadProj, type Proj } from "../../../crs/proj.ts";
import { projectionOf } from "../../../crs/projections.ts";
import {
  axesOf,
  datumOf,
  epsgCodeOf,
  partsOf,
  radiiOf,
  sizeOf,
  type System,
  unbound,
  type Unit,
  valueOf,
} from "../../../crs/projjson.ts";
import { sameCrs } from "../../../crs/same.ts";
import { GeoKeys, KEY, type KeyRecords, type KeyValue, MODEL, USER_DEFINED } from "./keys.ts";
import { isLength, METHODS } from "./methods.ts";
import { crsOfGeoKeys } from "./read.ts";

type Entries = (readonly [number, KeyValue])[];

const PIXEL_IS_AREA = 1;
const DEGREE = 9102;
const [UTM_NORTH, UTM_SOUTH] = [16000, 16100];

/** Only keys that read back as the same system are given. */
export async function geoKeysOf(crs: Crs): Promise<KeyRecords | undefined> {
  const proj = await loadProj();
  const system = definitionOf(proj, crs);
  const { horizontal, vertical } = system ? partsOf(system) : {};
  if (!horizontal) return undefined;
  const heights = await heightKeys(proj, horizontal, vertical && unbound(vertical));
  for (const entries of await horizontalKeys(proj, horizontal)) {
    const keys = new GeoKeys(new Map([[KEY.raster, PIXEL_IS_AREA], ...entries, ...heights]));
    const read = await crsOfGeoKeys(GeoKeys.parse(keys.records()));
    if (read && await sameCrs(read, crs)) return keys.records();
  }
}

/** Ways to say it, the best first. */
async function horizontalKeys(proj: Proj, bound: System): Promise<Entries[]> {
  const system = unbound(bound);
  const lengths = lengthKeys(axesOf(system)[0]?.unit);
  if (system.type === "EngineeringCRS") {
    return [[[KEY.model, MODEL.projected], [KEY.citation, system.name], ...lengths]];
  }
  if (!system.base_crs) {
    const model = system.type === "GeographicCRS" ? MODEL.geographic : MODEL.geocentric;
    return [[[KEY.model, model], ...await geodeticKeys(proj, system, bound)]];
  }
  const common: Entries = [[KEY.model, MODEL.projected], ...lengths];
  const code = await keyCodeOf(proj, system);
  const defined: Entries = [
    ...common,
    [KEY.citation, system.name],
    [KEY.projected, USER_DEFINED],
    ...await geodeticKeys(proj, system.base_crs, bound),
  ];
  return [
    ...code ? [[...common, [KEY.projected, code]] as Entries] : [],
    ...projectionKeys(proj, system).map((entries) => [...defined, ...entries]),
  ];
}

async function geodeticKeys(proj: Proj, system: System, bound: System): Promise<Entries> {
  const code = await keyCodeOf(proj, system);
  if (code) return [[KEY.geographic, code]];
  const datum = datumOf(system)!;
  const [major, minor] = radiiOf(datum);
  const meridian = valueOf(datum.prime_meridian?.longitude ?? 0, "degree") / sizeOf("degree");
  const shift = / \+towgs84=(\S+)/.exec(proj.convert(JSON.stringify(bound), "PROJ") ?? "");
  return [
    [KEY.geographic, USER_DEFINED],
    [KEY.geographicCitation, system.name],
    [KEY.datum, epsgCodeOf(datum) ?? USER_DEFINED],
    [KEY.angleUnit, DEGREE],
    [KEY.ellipsoid, USER_DEFINED],
    [KEY.semiMajorAxis, [major]],
    [KEY.semiMinorAxis, [minor]],
    [KEY.primeMeridianLongitude, [meridian]],
    ...shift ? [[KEY.shiftToWgs84, shift[1].split(",").map(Number)] as const] : [],
  ];
}

function projectionKeys(proj: Proj, system: System): Entries[] {
  const words = (projectionOf(proj, system) ?? "").replace("+k=", "+k_0=").matchAll(
    /\+(\w+)=?(\S*)/g,
  );
  const given = new Map([...words].map(([, name, value]) => [name, value]));
  if (given.get("proj") === "utm") {
    const zone = Number(given.get("zone"));
    return [[[KEY.projection, (given.has("south") ? UTM_SOUTH : UTM_NORTH) + zone]]];
  }
  if (given.get("proj") === "somerc") {
    given.set("proj", "omerc").set("lonc", given.get("lon_0")!).set("alpha", "90").set(
      "gamma",
      "90",
    );
  }
  if (given.get("proj") === "stere" && !given.has("lat_ts")) {
    given.set("lat_ts", given.get("lat_0")!);
  }
  const unit = sizeOf(axesOf(system)[0].unit);
  return METHODS.filter(({ projection }) => projection.split(" ")[0] === given.get("proj"))
    .map(({ code, parameters }) => [
      [KEY.projection, USER_DEFINED],
      [KEY.method, code],
      ...Object.entries(parameters).filter(([name]) => given.has(name)).map(([name, [key]]) =>
        [key, [Number(given.get(name)) / (isLength(name) ? unit : 1)]] as const
      ),
    ]);
}

async function heightKeys(proj: Proj, horizontal: System, vertical?: System): Promise<Entries> {
  const unit = vertical ? axesOf(vertical)[0]?.unit : axesOf(horizontal)[2]?.unit;
  const code = vertical && await keyCodeOf(proj, vertical);
  if (!unit) return [];
  return [...code ? [[KEY.vertical, code] as const] : [], [KEY.heightUnit, unitKey(unit)]];
}

function lengthKeys(unit: Unit | undefined): Entries {
  const code = unitKey(unit);
  return code === USER_DEFINED
    ? [[KEY.lengthUnit, code], [KEY.lengthUnitSize, [sizeOf(unit)]]]
    : [[KEY.lengthUnit, code]];
}

function unitKey(unit: Unit | undefined): number {
  return unitCodeOf(sizeOf(unit)) ?? (typeof unit === "object" && epsgCodeOf(unit) || USER_DEFINED);
}

async function keyCodeOf(proj: Proj, system: System): Promise<number | undefined> {
  const code = await codeOf(proj, system);
  return code && code < USER_DEFINED ? code : undefined;
}
