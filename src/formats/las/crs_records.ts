/** Records for a coordinate system that no input file describes. */
import type { Crs } from "../../cloud/crs.ts";
import { WKT_VLR } from "./projection.ts";
import type { NewVlr } from "./vlr.ts";

export function vlrsOfCrs(crs: Crs, _warn: (message: string) => void): NewVlr[] {
  const payload = new TextEncoder().encode(`${crs.text}\0`);
  return [{ ...WKT_VLR, description: "Coordinate system", payload }];
}
