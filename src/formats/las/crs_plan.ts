/**
 * Decides the records for the output's coordinate system. The system itself is settled by then.
 * An input's records are copied if they give it in the form that the output needs; else it is
 * written anew, and no record is left that could take its place.
 */
import { codesIn, type Crs, crsName, spellingOf } from "../../cloud/crs.ts";
import { isVague, sameCrs } from "../../crs/same.ts";
import { ENCODING } from "./header.ts";
import { type CrsForm, describesCrs, holdsGeoKeys, WKT_VLR } from "./projection.ts";
import type { WriteJob } from "./record_plan.ts";
import type { LasSource } from "./source.ts";
import { isKind, type NewVlr, type StoredVlr } from "./vlr.ts";

export interface CrsPlan {
  /** The one that the header points to. */
  readonly form: CrsForm;
  /** Raised to 4 for new WKT, unless the user asked for a version. */
  readonly minorVersion: number;
  readonly kept: readonly StoredVlr[];
  readonly added: readonly NewVlr[];
}

export async function planCrs(
  job: WriteJob,
  pointFormat: number,
  minorVersion: number,
): Promise<CrsPlan> {
  const { cloud, sources, settings } = job;
  const crs = settings.crsText ? { text: settings.crsText } : cloud.crs;
  const needed = pointFormat >= 6 ? "wkt" : minorVersion < 4 ? "geotiff" : undefined;
  const holders = await holdersOf(crs, sources);
  const stale = holders.find((source) => source.hasStaleCrs);
  if (crs && stale) {
    job.warn(
      `${stale.path} names more than one coordinate system; only ${crsName(crs)} is written, ` +
        "which is the one that its header points to",
    );
  }
  for (const source of holders) {
    const form = crs ? source.crsForms.find((form) => form === (needed ?? form)) : formOf(source);
    if (!form || form !== (needed ?? form)) continue;
    return { form, minorVersion, kept: copiedRecords(source, form, minorVersion), added: [] };
  }
  if (!crs) return { form: needed ?? "geotiff", minorVersion, kept: [], added: [] };

  const isVersionSet = settings.minorVersion !== undefined || holders.length > 0;
  const areOld = sources.length > 0 && sources.every(({ header }) => header.minorVersion < 4);
  const wantsKeys = needed !== "wkt" &&
    (needed === "geotiff" && isVersionSet || areOld && codesIn(crs.text) !== undefined);
  const { keyRecords, wktRecords } = await import("./crs_records.ts");
  const keys = wantsKeys ? await keyRecords(crs) : [];
  if (keys.length > 0) {
    // It says the same, and may say it in more detail.
    const wkt = holders.find(({ crsForms }) => crsForms.includes("wkt"));
    const kept = wkt ? countingRecords(wkt, "wkt") : [];
    return { form: "geotiff", minorVersion, kept, added: keys };
  }
  const added = await wktRecords(crs);
  const hasWkt = added.some((vlr) => isKind(vlr, WKT_VLR));
  if (!isVersionSet) minorVersion = Math.max(minorVersion, 4);
  if (!hasWkt || minorVersion < 4) {
    job.warn(
      `there ${minorVersion < 4 ? "are no GeoTIFF keys" : "is no WKT"} for the coordinate system ` +
        `${crsName(crs)}, so not every program will read it`,
    );
  }
  const kept = added.length === 0 && holders[0] ? countingRecords(holders[0], "geotiff") : [];
  return { form: "wkt", minorVersion, kept, added };
}

/** The inputs whose records give this system. One that was assigned must be spelt the same. */
async function holdersOf(
  crs: Crs | undefined,
  sources: readonly LasSource[],
): Promise<LasSource[]> {
  const spelling = (crs?: Crs): string | undefined => crs && spellingOf(crs);
  const holders = sources.filter((source) => spelling(source.crs) === spelling(crs));
  if (!crs || holders.length === 0) return holders;
  for (const source of new Set(sources).difference(new Set(holders))) {
    if (source.crs && !isVague(source.crs) && await sameCrs(crs, source.crs)) holders.push(source);
  }
  return holders;
}

function formOf({ header }: LasSource): CrsForm {
  return header.pointFormat >= 6 || header.globalEncoding & ENCODING.wkt ? "wkt" : "geotiff";
}

/** Records that do not count go along only where readers will pass over them as they did before. */
function copiedRecords(source: LasSource, form: CrsForm, minorVersion: number): StoredVlr[] {
  if (source.hasStaleCrs || form !== formOf(source)) return countingRecords(source, form);
  // LAS 1.5 forbids keys.
  return latestRecords(source).filter((vlr) => minorVersion < 5 || !holdsGeoKeys(vlr));
}

function countingRecords(source: LasSource, form: CrsForm): StoredVlr[] {
  const forms = form === "wkt" ? [form] : source.crsForms;
  return latestRecords(source).filter((vlr) =>
    holdsGeoKeys(vlr) ? forms.includes("geotiff") : isKind(vlr, WKT_VLR) && forms.includes("wkt")
  );
}

/** A later record replaces an earlier one of its kind, though some readers take the first. */
function latestRecords({ vlrs }: LasSource): StoredVlr[] {
  const records = vlrs.filter(describesCrs);
  return records.filter((vlr) => vlr === records.findLast((other) => isKind(other, vlr)));
}
