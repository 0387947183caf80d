/** The system that GeoTIFF keys give. PROJ is loaded only for one that they define piece by piece. */
import { COMMON_UNITS, type Crs, lengthUnit } from "../../../cloud/crs.ts";
import { statedHorizontalCode } from "../../../crs/wkt.ts";
import { type GeoKeys, KEY, MODEL } from "./keys.ts";

/** GeoTIFF 1.0 put ellipsoids and vertical datums where EPSG has systems of heights. */
const [FIRST_ELLIPSOID, FIRST_DATUM, LAST_DATUM] = [5001, 5100, 5199];

const loadRegistry = (): Promise<typeof import("../../../crs/registry.ts")> =>
  import("../../../crs/registry.ts");

/** `fileWkt` is the file's own WKT. It is preferred when the keys say more than a code can. */
export async function crsOfGeoKeys(keys: GeoKeys, fileWkt?: string): Promise<Crs | undefined> {
  const code = await horizontalCode(keys, fileWkt);
  const unit = keys.model === MODEL.projected
    ? await metresIn(keys.code(KEY.lengthUnit)) ?? positive(keys.number(KEY.lengthUnitSize))
    : undefined;
  const vertical = await verticalCode(keys);
  // A datum has no unit, so heights above one share the grid's unless the keys give another.
  const hasOnlyDatum = vertical && vertical !== keys.code(KEY.vertical);
  const heightUnit = await metresIn(keys.code(KEY.heightUnit)) ?? (hasOnlyDatum ? unit : undefined);
  const units = { ...unit && { unit }, ...heightUnit && { heightUnit } };
  const isOfCode = (statedHorizontalCode(fileWkt ?? "") ?? code) === code;
  const wkt = code ? (unit ?? 1) !== 1 && isOfCode && fileWkt : fileWkt ?? keys.citedWkt;
  if (wkt) {
    const lacksHeights = (vertical || (heightUnit && heightUnit !== (unit ?? 1))) &&
      !/VERT_?C/i.test(wkt);
    if (!lacksHeights) return { text: wkt };
    if (!code) {
      const { wktWithHeights } = await import("./defined.ts");
      return { text: await wktWithHeights(wkt, { vertical, heightUnit }) ?? wkt };
    }
  }
  if (code) return { text: vertical ? `EPSG:${code}+${vertical}` : `EPSG:${code}`, ...units };

  const name = keys.name(KEY.projectedCitation, KEY.citation, KEY.geographicCitation);
  const isLocal = !keys.saysWhere && keys.model !== MODEL.geocentric;
  if (isLocal && !vertical) return localGrid(name, unit, heightUnit);
  const { wktOfKeys } = await import("./defined.ts");
  const text = await wktOfKeys(keys, { name, isLocal, vertical, ...units });
  if (text) return { text };
  const defining = [...keys.values]
    .filter(([key, value]) => key >= KEY.geographic && typeof value !== "string");
  return {
    text: `${name}, as GeoTIFF keys that have no WKT`,
    geoKeys: defining.toSorted(([a], [b]) => a - b).join(" "),
    ...units,
  };
}

/** Keys that say only that lengths are metres say nothing. */
function localGrid(name: string, unit = 1, heightUnit = unit): Crs | undefined {
  if (name === "unknown" && unit === 1 && heightUnit === 1) return undefined;
  const text = `LOCAL_CS["${name}",UNIT["${lengthUnit(unit).name}",${unit}]]`;
  return heightUnit === unit ? { text } : { text, heightUnit };
}

async function horizontalCode(keys: GeoKeys, fileWkt?: string): Promise<number | undefined> {
  const code = keys.statedCode;
  if (!code || keys.model !== MODEL.geocentric) return code;
  // A geocentric model may name just its datum, by the code of a geographic system.
  const { registeredSystems, geocentricBeside } = await loadRegistry();
  const [system] = await registeredSystems([code]);
  if (system?.type === "geocentric") return code;
  const saysMore = (fileWkt ?? keys.citedWkt) !== undefined || keys.code(KEY.vertical) ||
    keys.numbers(KEY.shiftToWgs84).length > 0;
  return saysMore ? undefined : await geocentricBeside(code);
}

async function verticalCode(keys: GeoKeys): Promise<number | undefined> {
  const code = keys.code(KEY.vertical);
  if (code && (code < FIRST_ELLIPSOID || code > LAST_DATUM)) return code;
  const cited = code ? undefined : /^[A-Z]{3,}\d*\b/.exec(keys.name(KEY.verticalCitation))?.[0];
  const datum = code && code >= FIRST_DATUM ? code : keys.code(KEY.verticalDatum) ??
    (cited ? await (await loadRegistry()).verticalDatumCalled(cited) : undefined);
  return datum && await (await loadRegistry()).heightsOnDatum(datum);
}

async function metresIn(code: number | undefined): Promise<number | undefined> {
  if (!code) return undefined;
  return COMMON_UNITS.get(code)?.metres ?? await (await loadRegistry()).metresInUnit(code);
}

function positive(size: number | undefined): number | undefined {
  return size && size > 0 && size < Infinity ? size : undefined;
}
