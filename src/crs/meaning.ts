/**
 * Compares systems by what they define. PROJ's own test is too strict for files, where dialects
 * round figures, rename methods and swap axes, and a code alone is too lax, since WKT gets edited.
 */
import { codesIn, type Crs, sameSize } from "../cloud/crs.ts";
import { sameDatum } from "./datums.ts";
import { assumedHeightUnit, definitionOf } from "./definition.ts";
import { loadProj, type Proj } from "./proj.ts";
import { sameProjection } from "./projections.ts";
import { axesOf, isUnnamed, partsOf, sizeOf, type System, unbound } from "./projjson.ts";
import { unitsOf } from "./units.ts";
import { statedCodes } from "./wkt.ts";

/** `lacks heights`: the first differs only in that it does not say what heights are measured from. */
export type Likeness = "same" | "lacks heights" | "different";

export async function likenessOf(a: Crs, b: Crs): Promise<Likeness> {
  const proj = await loadProj();
  const [first, second] = [await understood(proj, a), await understood(proj, b)];
  if (!first || !second) return "different";
  if (await sameSystem(proj, first, second)) return "same";
  const [one, other] = [partsOf(first).horizontal, partsOf(second).horizontal];
  const [heights, otherHeights] = [heightsOf(first), heightsOf(second)];
  // A third axis, or the code of a system that has one, means heights above the ellipsoid.
  const isUnstated = one && !heights.known && axesOf(one).length < 3 && !codesIn(a.text)?.vertical;
  const agree = isUnstated && other && sameAxis(heights, otherHeights) &&
    await sameHorizontal(proj, one, other);
  return agree ? "lacks heights" : "different";
}

/** Files hold WKT that is cut short or otherwise malformed. Its codes and units still count. */
async function understood(proj: Proj, crs: Crs): Promise<System | undefined> {
  const system = definitionOf(proj, crs);
  const text = system ? undefined : statedCodes(crs.text);
  if (!text) return system;
  const { horizontal, vertical } = await unitsOf(crs);
  return definitionOf(proj, { text, unit: horizontal?.metres, heightUnit: vertical?.metres });
}

export async function sameSystem(proj: Proj, a: System, b: System): Promise<boolean> {
  const [first, second] = [partsOf(a), partsOf(b)];
  return await sameHeights(proj, a, b) && (
    first.horizontal && second.horizontal
      ? await sameHorizontal(proj, first.horizontal, second.horizontal)
      : first.horizontal === second.horizontal
  );
}

/** The order of the axes is passed over: point files put easting or longitude first regardless. */
async function sameHorizontal(proj: Proj, a: System, b: System): Promise<boolean> {
  const [first, second] = [unbound(a), unbound(b)];
  const kindOf = ({ type, coordinate_system }: System): string =>
    `${type?.replace("Geodetic", "Geographic")} ${coordinate_system?.subtype}`;
  if (!sameSize(sizeOf(axesOf(first)[0]?.unit), sizeOf(axesOf(second)[0]?.unit))) return false;
  // Such a grid says nothing but its unit.
  if ([first, second].some((one) => one.type === "EngineeringCRS" && isUnnamed(one))) return true;
  if (kindOf(first) !== kindOf(second)) return false;
  if (first.type === "EngineeringCRS") return first.name === second.name;
  return await sameDatum(proj, a, b) && (!first.conversion || sameProjection(proj, first, second));
}

async function sameHeights(proj: Proj, a: System, b: System): Promise<boolean> {
  const [first, second] = [heightsOf(a), heightsOf(b)];
  if (!sameAxis(first, second)) return false;
  return first.known && second.known
    ? await sameDatum(proj, first.known, second.known)
    : first.known === second.known;
}

interface Heights {
  readonly unit: number;
  readonly isDepth: boolean;
  /** The vertical system, unless it was filled in just to give heights a unit. */
  readonly known?: System;
}

function sameAxis(a: Heights, b: Heights): boolean {
  return sameSize(a.unit, b.unit) && a.isDepth === b.isDepth;
}

function heightsOf(system: System): Heights {
  const { horizontal, vertical } = partsOf(system);
  if (!vertical) return { unit: assumedHeightUnit(horizontal!), isDepth: false };
  const [axis] = axesOf(vertical);
  const bare = unbound(vertical);
  const isKnown = !isUnnamed(bare) || !isUnnamed(bare.datum ?? bare.datum_ensemble);
  return {
    unit: sizeOf(axis?.unit),
    isDepth: axis?.direction === "down",
    known: isKnown ? bare : undefined,
  };
}
