/** Readers' and writers' options, given as a pipeline's overrides are: `readers.text.header`. */
import { UsageError } from "../cloud/errors.ts";
import type { FormatOptions } from "../cloud/format.ts";
import { didYouMean } from "../cloud/spelling.ts";
import { COMMON_READER_OPTIONS, SRS_OPTIONS } from "../formats/common_options.ts";
import { type Format, FORMATS } from "../formats/registry.ts";

/** How the files of a run are read and written. */
export interface FileOptions {
  /** The coordinate system of every input, in place of its own: a code such as `EPSG:2056`, or WKT. */
  readonly crs?: string;
  /** Only the points in this box count: `"([xmin, xmax], [ymin, ymax])"`, or `[xmin, ymin, xmax, ymax]`. Z may follow Y. */
  readonly bounds?: string | readonly number[];
  /** Options of readers and writers: `{ "readers.text.header": "Y X Z", "writers.las.scale_x": 0.01 }`. */
  readonly overrides?: Readonly<
    Record<string, string | number | boolean | readonly (string | number)[]>
  >;
  /** The type of the tiles written to a folder, such as `laz`. Without it each keeps its own. */
  readonly format?: string;
}

type Role = "readers" | "writers";

/** The options of one reader or writer. */
export function optionsFor(role: Role, format: Format, given: FileOptions): FormatOptions {
  const prefix = `${role}.${format.name}.`;
  const options = Object.entries(given.overrides ?? {})
    .filter(([key, value]) => key.startsWith(prefix) && value !== undefined)
    .map(([key, value]) => [key.slice(prefix.length), [value].flat().join(",")]);
  if (role === "readers" && given.crs !== undefined) options.push(["override_srs", given.crs]);
  if (role === "readers" && given.bounds !== undefined) options.push(["bounds", `${given.bounds}`]);
  return Object.fromEntries(options);
}

/** Throws on an option that is unknown, or that none of the formats in use would take. */
export async function checkFileOptions(
  { crs, bounds, overrides = {} }: FileOptions,
  used: Readonly<Record<Role, readonly Format[]>>,
): Promise<void> {
  if (crs !== undefined && (typeof crs !== "string" || crs.trim() === "")) {
    throw new UsageError("crs must be text, such as EPSG:25831");
  }
  const stages = (["readers", "writers"] as const).flatMap((role) =>
    FORMATS.filter((format) => used[role].some(({ name }) => name === format.name))
      .map((format) => ({ type: `${role}.${format.name}`, role, format }))
  );
  for (const key of Object.keys(overrides).filter((key) => overrides[key] !== undefined)) {
    const [, type, option] = /^((?:readers|writers)\.\w+)\.(\w+)$/.exec(key) ?? [];
    if (!option) {
      throw new UsageError(`unknown option ${key}; expected a name like readers.text.header`);
    }
    const stage = stages.find((stage) => stage.type === type);
    if (!stage) {
      const types = stages.map(({ type }) => type).join(", ");
      throw new UsageError(`${key}: no file of this run uses ${type}; they use ${types}`);
    }
    const known = stage.role === "readers"
      ? [...COMMON_READER_OPTIONS, ...(await stage.format.reader()).OPTIONS]
      : (await stage.format.writer!()).OPTIONS;
    if (!known.includes(option)) {
      const hint = didYouMean(option, known) || `; ${type} takes ${known.join(", ") || "none"}`;
      throw new UsageError(`unknown option ${key}${hint}`);
    }
    if (bounds !== undefined && option === "bounds") {
      throw new UsageError(`give bounds or ${key}, not both`);
    }
    if (crs !== undefined && SRS_OPTIONS.includes(option)) {
      throw new UsageError(`give crs or ${key}, not both`);
    }
  }
}
