/** A system as one text, for formats and programs that hold nothing beside it. */
import { type Crs, sameSize } from "../cloud/crs.ts";
import { unitsOf } from "./units.ts";

/** The source's own text if that says it all, or else WKT. `undefined` if no text can say it. */
export async function wholeText(crs: Crs | undefined): Promise<string | undefined> {
  if (!crs || crs.geoKeys !== undefined) return undefined;
  const { text, unit, heightUnit } = crs;
  if (!unit && !heightUnit) return text;
  const { horizontal, vertical = horizontal } = await unitsOf({ text });
  const saysItAll = (!unit || !horizontal || sameSize(unit, horizontal.metres)) &&
    (!heightUnit || sameSize(heightUnit, vertical?.metres ?? 1));
  return saysItAll ? text : await (await import("./notations.ts")).anyWktOf(crs) ?? text;
}
