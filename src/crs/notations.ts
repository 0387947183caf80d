/** A system in the notation that a format asks for. Each is `undefined` if there is none. */
import { type Crs, isWkt } from "../cloud/crs.ts";
import { definitionOf } from "./definition.ts";
import { loadProj } from "./proj.ts";

/** `WKT1` is GDAL's, which LAS asks for. It cannot describe every system. */
export async function wktOf(crs: Crs, version: "WKT1" | "WKT2"): Promise<string | undefined> {
  const proj = await loadProj();
  const system = definitionOf(proj, crs);
  return system && proj.convert(JSON.stringify(system), version);
}

/** The source's own WKT, or else the oldest version that can describe the system. */
export async function anyWktOf(crs: Crs): Promise<string | undefined> {
  if (isWkt(crs.text) && !crs.unit && !crs.heightUnit) return crs.text;
  return await wktOf(crs, "WKT1") ?? await wktOf(crs, "WKT2");
}
