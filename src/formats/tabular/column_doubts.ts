/** The one warning about how a table's columns were taken: in a doubtful order, or by a guess. */
import type { RunContext } from "../../cloud/context.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { SRS_OPTIONS } from "../common_options.ts";
import { seemsNorthingFirst } from "./guess_columns.ts";
import { swapped } from "./header_line.ts";
import { headerFlag, MOST_LISTED } from "./name_columns.ts";
import { ValueRange } from "./ranges.ts";
import type { SniffedTable } from "./sniff.ts";
import type { Survey } from "./survey.ts";

export async function warnOfColumns(
  table: SniffedTable,
  survey: Survey,
  options: FormatOptions,
  context: RunContext,
): Promise<void> {
  const { path, names, otherNames } = table;
  const advice = await doubtOfOrder(table, survey, options) ??
    (otherNames && `if they are not, name them as in ${otherNames}`);
  const listed = names.slice(0, MOST_LISTED).join(" ") + (names.length > MOST_LISTED ? " ..." : "");
  if (advice) context.warn(`${path}: the columns are taken as ${listed}; ${advice}`);
}

/** Advice for a table that does not say which coordinate points east, if the first seems not to. */
async function doubtOfOrder(
  { stage, names, labels, statesDirections }: SniffedTable,
  { ranges }: Survey,
  options: FormatOptions,
): Promise<string | undefined> {
  const [x, y, z] = POSITION.map((axis) => ranges[names.indexOf(axis)] ?? new ValueRange());
  if (statesDirections || x.isEmpty || y.isEmpty) return undefined;
  const flag = headerFlag(stage, swapped(names));
  const sizes = [x, y, z].map((range) => Math.abs(middleOf(range)));
  const assigned = SRS_OPTIONS.map((name) => options[name]).find(Boolean);
  const byCrs = assigned === undefined ? undefined : await swappedIn(assigned, x, y);
  if (byCrs === false) return undefined;
  if (byCrs) return `if the northing or latitude comes first, as the CRS suggests, use ${flag}`;
  if (seemsNorthingFirst(sizes)) return `if the northing comes first, as it seems, use ${flag}`;
  if (!lookLikeDegrees(x, y, z)) return undefined;
  if (sizes[1] > 90) {
    return "they look like degrees with the latitude first, which distorts distances; " +
      `to measure in metres, use ${flag} --crs EPSG:4326`;
  }
  // Under the letters X and Y the longitude usually comes first. In a bare list it often does not.
  return labels.length > 0 ? undefined : `if they are degrees with the latitude first, use ${flag}`;
}

function middleOf({ low, high, isEmpty }: ValueRange): number {
  return isEmpty ? 0 : (low + high) / 2;
}

async function swappedIn(text: string, x: ValueRange, y: ValueRange): Promise<boolean | undefined> {
  const { parseCrs } = await import("../../crs/parse.ts");
  const { seemsSwappedIn } = await import("../../crs/swapped.ts");
  // Whoever assigns the system reports one that is unknown.
  const crs = await parseCrs(text).catch(() => undefined);
  return crs && await seemsSwappedIn(crs, middleOf(x), middleOf(y));
}

/** A patch of ground in degrees is tiny for its height, or for its distance from 0°, 0°. */
function lookLikeDegrees(latitudes: ValueRange, longitudes: ValueRange, z: ValueRange): boolean {
  if (!latitudes.within(-90, 90) || !longitudes.within(-180, 360)) return false;
  const width = Math.max(latitudes.high - latitudes.low, longitudes.high - longitudes.low);
  const distance = Math.abs(middleOf(latitudes)) + Math.abs(middleOf(longitudes));
  return width > 0 && (z.high - z.low > 20 * width || (width < 0.1 && distance > 200 * width));
}
