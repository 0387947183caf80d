/** A system in full, as PROJ understands it. */
import { codesIn, type Crs, isWkt, lengthUnit, sameSize, unitCodeOf } from "../cloud/crs.ts";
import type { Proj } from "./proj.ts";
import {
  axesOf,
  datumOf,
  linearUnit,
  partsOf,
  sizeOf,
  type System,
  type Unit,
} from "./projjson.ts";
import { verticalWkt } from "./wkt.ts";

/** Far more than any system needs. PROJ's parsers recurse on a small stack. */
const MOST_TEXT = 1 << 16;

/** With the units that were given beside its text. `undefined` if PROJ does not know it. */
export function definitionOf(proj: Proj, crs: Crs): System | undefined {
  const system = crs.geoKeys === undefined ? systemOfText(proj, crs.text.trim()) : undefined;
  if (!system || !(crs.unit || crs.heightUnit)) return system;
  const parts = partsOf(system);
  const horizontal = parts.horizontal && withUnit(parts.horizontal, crs.unit);
  if (!horizontal) return system;
  const vertical = parts.vertical
    ? heightsIn(proj, parts.vertical, crs.heightUnit)
    : heightsBeside(horizontal, crs.heightUnit);
  const isUnchanged = horizontal === parts.horizontal && vertical === parts.vertical;
  return isUnchanged ? system : compound(horizontal, vertical);
}

/** The object that a definition stands for, as PROJJSON. */
export function objectOf<Found = System>(proj: Proj, definition: string): Found | undefined {
  const object = JSON.parse(proj.convert(definition, "PROJJSON") ?? "null") ?? undefined;
  if (!object?.components || !object.id) return object;
  const components = (object.components as System[])
    .map((part, index) => JSON.parse(proj.part(definition, index) ?? "null") ?? part);
  return { ...object, components };
}

export function compound(horizontal: System, vertical: System | undefined): System {
  if (!vertical) return horizontal;
  const components = [horizontal, vertical];
  const name = components.map((part) => (part.source_crs ?? part).name).join(" + ");
  return { type: "CompoundCRS", name, components };
}

export function unitOfSize(metres: number): Unit {
  return linearUnit({ ...lengthUnit(metres), code: unitCodeOf(metres) });
}

/** In another unit, as the system that EPSG has for that datum and unit if there is one. */
export function heightsIn(proj: Proj, vertical: System, metres: number | undefined): System {
  const changed = withUnit(vertical, metres);
  if (changed === vertical) return vertical;
  const fits = (system: System | undefined): boolean =>
    system !== undefined && datumOf(system)?.name === datumOf(vertical)?.name &&
    axesOf(system)[0].direction === axesOf(vertical)[0].direction &&
    withUnit(system, metres) === system;
  const name = vertical.name.replace(/ \((m|ft|ftUS)\)$/, "");
  // PROJ finds systems of heights by their names, in which EPSG abbreviates the unit.
  const known = [name, `${name} (m)`, `${name} (ft)`, `${name} (ftUS)`]
    .flatMap((name) => proj.candidates(JSON.stringify({ ...changed, name })))
    .map((code) => objectOf(proj, `EPSG:${code}`));
  return known.find(fits) ?? { ...changed, name };
}

/** Heights above no known datum, if their unit is not the one that would be assumed. */
export function heightsBeside(horizontal: System, metres: number | undefined): System | undefined {
  if (!metres || axesOf(horizontal).length > 2) return undefined;
  if (sameSize(metres, assumedHeightUnit(horizontal))) return undefined;
  const unit = unitOfSize(metres);
  return {
    type: "VerticalCRS",
    name: "unknown",
    datum: { type: "VerticalReferenceFrame", name: "unknown" },
    coordinate_system: {
      subtype: "vertical",
      axis: [{ name: "Gravity-related height", abbreviation: "H", direction: "up", unit }],
    },
  };
}

/** Without a vertical part, heights share the unit of a grid, and are metres beside angles. */
export function assumedHeightUnit(horizontal: System): number {
  const [first, , third] = axesOf(horizontal);
  if (third) return sizeOf(third.unit);
  const { coordinate_system } = horizontal.source_crs ?? horizontal;
  return coordinate_system?.subtype === "ellipsoidal" ? 1 : sizeOf(first?.unit);
}

/** The same places, counted in another unit. That is no longer the system which has the code. */
export function withUnit(system: System, metres: number | undefined): System {
  const axes = system.coordinate_system;
  if (!metres || !axes || axes.subtype === "ellipsoidal") return system;
  if (sameSize(metres, sizeOf(axes.axis[0].unit))) return system;
  const axis = axes.axis.map((one) => ({ ...one, unit: unitOfSize(metres) }));
  return { ...system, id: undefined, coordinate_system: { subtype: axes.subtype, axis } };
}

function systemOfText(proj: Proj, text: string): System | undefined {
  if (text.length > MOST_TEXT) return undefined;
  const codes = codesIn(text);
  if (codes) {
    const [horizontal, vertical] = [codes.horizontal, codes.vertical]
      .map((code) => code ? objectOf(proj, `EPSG:${code}`) : undefined);
    // GeoTIFF gives heights above the ellipsoid as the code of a 3D geographic system.
    if (!codes.vertical || vertical?.type === "GeographicCRS") return horizontal;
    const fits = horizontal && axesOf(horizontal).length === 2 && vertical?.type === "VerticalCRS";
    return fits ? compound(horizontal, vertical) : undefined;
  }
  const isProjString = /^(proj|\+\w+)=/.test(text);
  // PROJ takes any other words for a name, and settles for the nearest one that it has.
  if (!isProjString && !isWkt(text) && !/^(\{|\w+:\S+$)/.test(text)) return undefined;
  const system = objectOf(proj, isProjString ? `${text} +type=crs` : text) ??
    objectOf(proj, withoutIds(isWkt(text) ? text : proj.convert(text, "WKT1") ?? ""));
  if (!system?.type?.endsWith("CRS")) return undefined;
  const strayHeights = isWkt(text) && !partsOf(system).vertical && axesOf(system).length === 2 &&
    verticalWkt(text);
  return strayHeights ? compound(system, objectOf(proj, strayHeights)) : system;
}

/** This build of PROJ gives up on some codes: those that are words, and those that it lacks. */
function withoutIds(wkt: string): string {
  return wkt.replace(/,\s*(AUTHORITY|ID)\s*\[[^[\]]*\]/gi, "");
}
