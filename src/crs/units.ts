/** What a system's coordinates measure. PROJ is loaded only for text that is neither WKT nor a code. */
import { codesIn, type Crs, isWkt, type LengthUnit, lengthUnit } from "../cloud/crs.ts";
import {
  childrenOf,
  findNode,
  GEODETIC,
  HORIZONTAL,
  lengthOf,
  parseWkt,
  PLANAR,
  VERTICAL,
  type WktNode,
} from "./wkt.ts";

export interface Units {
  /** A local grid with a unit counts as projected. */
  readonly kind: "projected" | "geographic" | "geocentric" | "unknown";
  /** Of X and Y, unless they are angles. */
  readonly horizontal?: LengthUnit;
  /** Of Z, if the system gives one. Otherwise Z is best taken in the horizontal unit, or metres. */
  readonly vertical?: LengthUnit;
  /** For a geographic system: the size of the unit of X (longitude) and Y (latitude). */
  readonly radiansPerUnit?: number;
  /** For a geographic system. The semi-major axis is in metres. */
  readonly ellipsoid?: { readonly semiMajor: number; readonly flattening: number };
}

const UNIT = /^(LENGTH|ANGLE)?UNIT$/;
const DEGREE = Math.PI / 180;

/** WGS 84, north and south, ETRS89 and NAD83. These spare most runs a look-up in the registry. */
const UTM_CODES = [[32601, 32660], [32701, 32760], [25828, 25838], [26901, 26923]];

export function isUtm(code: number): boolean {
  return UTM_CODES.some(([first, last]) => code >= first && code <= last);
}

/** Never fails: what cannot be understood is of the kind `unknown`. */
export async function unitsOf(crs: Crs | undefined): Promise<Units> {
  if (!crs) return { kind: "unknown" };
  const codes = codesIn(crs.text);
  const keysSayAll = codes && crs.unit && (crs.heightUnit || !codes.vertical) &&
    !isAmongGeographic(codes.horizontal);
  const units: Units = keysSayAll || crs.geoKeys !== undefined
    ? { kind: "unknown" }
    : await unitsOfText(crs.text);
  return {
    ...units,
    ...crs.unit && units.kind !== "geographic" &&
      { kind: "projected", horizontal: lengthUnit(crs.unit) },
    ...crs.heightUnit && { vertical: lengthUnit(crs.heightUnit) },
  };
}

/** Some writers put such a code in the key for projected systems, with metres beside it. */
function isAmongGeographic(code: number): boolean {
  return code >= 4000 && code < 5000;
}

async function unitsOfText(text: string): Promise<Units> {
  if (isWkt(text)) return unitsOfWkt(text);
  const codes = codesIn(text);
  if (codes) return await unitsOfCodes(Object.values(codes).filter(Boolean));
  const { wktOf } = await import("./notations.ts");
  return unitsOfWkt(await wktOf({ text }, "WKT2") ?? "");
}

async function unitsOfCodes(codes: number[]): Promise<Units> {
  if (codes.every(isUtm)) return { kind: "projected", horizontal: lengthUnit(1) };
  const { registeredSystems } = await import("./registry.ts");
  const systems = await registeredSystems(codes);
  const main = systems.find(({ type }) => type !== "vertical");
  const height = systems.find(({ type }) => type === "vertical")?.units[0] ?? main?.units[2];
  const vertical = height?.size ? { vertical: lengthUnit(height.size, height.name) } : {};
  const unit = main?.units[0];
  if (!unit) return { kind: "unknown", ...vertical };
  if (main.type.startsWith("geographic")) {
    const radiansPerUnit = angleSize(unit.size);
    return { kind: "geographic", radiansPerUnit, ellipsoid: main.ellipsoid, ...vertical };
  }
  const kind = main.type === "geocentric" ? "geocentric" : "projected";
  return { kind, horizontal: lengthUnit(unit.size ?? 1, unit.name), ...vertical };
}

function unitsOfWkt(text: string): Units {
  const root = parseWkt(text);
  const main = findNode(root, HORIZONTAL);
  const isGeocentric = main && GEODETIC.test(main.keyword) &&
    (main.keyword === "GEOCCS" || /^cartesian$/i.test(childrenOf(main, /^CS$/)[0]?.values[0]));
  const heightNode = isGeocentric ? unitNode(main, 0) : unitNode(findNode(root, VERTICAL), 0) ??
    childrenOf(main, /^LINUNIT$/).at(0) ?? thirdAxisUnit(main);
  const height = lengthOf(heightNode);
  const vertical = height && { vertical: height };
  const unit = unitNode(main, 0);
  if (main && !isGeocentric && GEODETIC.test(main.keyword)) {
    const radiansPerUnit = angleSize(Number(unit?.values[1]));
    return { kind: "geographic", radiansPerUnit, ellipsoid: ellipsoidOf(main), ...vertical };
  }
  const horizontal = lengthOf(unit);
  if (!horizontal) return { kind: "unknown", ...vertical };
  return { kind: isGeocentric ? "geocentric" : "projected", horizontal, ...vertical };
}

/** WKT gives a unit in each axis, or one for all of them. */
function unitNode(system: WktNode | undefined, axis: number): WktNode | undefined {
  return childrenOf(childrenOf(system, /^AXIS$/)[axis], UNIT).at(0) ??
    childrenOf(system, UNIT).at(0);
}

function thirdAxisUnit(system: WktNode | undefined): WktNode | undefined {
  const axis = childrenOf(system, /^AXIS$/).at(2);
  return axis && (PLANAR.test(system!.keyword) ? unitNode(system, 2) : childrenOf(axis, UNIT)[0]);
}

/** Writers round the degree in many ways. */
function angleSize(radians: number | null): number {
  return radians && radians > 0 && Math.abs(radians / DEGREE - 1) > 1e-6 ? radians : DEGREE;
}

function ellipsoidOf(system: WktNode): Units["ellipsoid"] {
  const ellipsoid = findNode(system, /^(SPHEROID|ELLIPSOID)$/);
  const [radius, inverseFlattening] = [1, 2].map((at) => Number(ellipsoid?.values[at]));
  const semiMajor = radius * (lengthOf(childrenOf(ellipsoid, UNIT)[0])?.metres ?? 1);
  if (!(semiMajor > 0)) return undefined;
  return { semiMajor, flattening: inverseFlattening > 1 ? 1 / inverseFlattening : 0 };
}
