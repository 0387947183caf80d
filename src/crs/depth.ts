/** Which way Z points. PROJ is loaded only for text that is neither WKT nor a code. */
import { codesIn, type Crs, isWkt } from "../cloud/crs.ts";
import { childrenOf, findNode, HORIZONTAL, parseWkt, VERTICAL } from "./wkt.ts";

/** EPSG's codes in these ranges are all of projected systems without heights, UTM among them. */
const GRID_CODES = [[2000, 3818], [20_100, 32_766]];

/** Whether Z grows downwards, as on a sea chart. Never fails: what is not understood is no depth. */
export async function isDepth(crs: Crs | undefined): Promise<boolean> {
  if (!crs || crs.geoKeys !== undefined) return false;
  if (isWkt(crs.text)) return pointsDown(crs.text);
  const codes = codesIn(crs.text);
  if (!codes) return pointsDown(await (await import("./notations.ts")).wktOf(crs, "WKT2") ?? "");
  const code = codes.vertical ?? codes.horizontal;
  if (GRID_CODES.some(([first, last]) => code >= first && code <= last)) return false;
  return await (await import("./registry.ts")).isSystemOfDepths(code);
}

function pointsDown(wkt: string): boolean {
  const root = parseWkt(wkt);
  const system = findNode(root, VERTICAL) ?? findNode(root, HORIZONTAL);
  // ESRI's dialect has a parameter in place of the axis.
  return childrenOf(system, /^(AXIS|PARAMETER)$/).some(({ keyword, values: [name, value] }) =>
    keyword === "AXIS" ? /^down$/i.test(value) : /^direction$/i.test(name) && Number(value) < 0
  );
}
