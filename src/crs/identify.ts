/** Finds the EPSG code of a system that may not state one. */
import { objectOf, withUnit } from "./definition.ts";
import { sameSystem } from "./meaning.ts";
import type { Proj } from "./proj.ts";
import { axesOf, datumOf, epsgCodeOf, isUnnamed, sizeOf, type System } from "./projjson.ts";

const MOST_CANDIDATES = 8;

/** For a system that is not compound. Failing that, a code that differs from it only in its unit. */
export async function codeOf(proj: Proj, system: System): Promise<number | undefined> {
  const stated = epsgCodeOf(system);
  // A datum without a name agrees with any, which is no reason to give it one.
  if (!stated && isUnnamed(datumOf(system)) && !epsgCodeOf(system.base_crs)) return undefined;
  const unit = sizeOf(axesOf(system)[0]?.unit);
  const firstThatFits = async (codes: number[], inUnit?: number): Promise<number | undefined> => {
    for (const code of codes) {
      const registered = objectOf(proj, `EPSG:${code}`);
      if (registered && await sameSystem(proj, withUnit(registered, inUnit), system)) return code;
    }
  };
  if (stated && await firstThatFits([stated])) return stated;
  const candidates = proj.candidates(JSON.stringify(system)).slice(0, MOST_CANDIDATES);
  return await firstThatFits(candidates) ??
    await firstThatFits(stated ? [stated, ...candidates] : candidates, unit);
}
