/** Writes E57. Points of an E57 input go back to their stations, and all others become one scan. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { isVisible } from "../../cloud/dimensions.ts";
import type { FormatOptions, PointSink, WriteTarget } from "../../cloud/format.ts";
import { anyWktOf } from "../../crs/notations.ts";
import { wholeText } from "../../crs/text.ts";
import { choiceOption, listOption } from "../tabular/options.ts";
import type { E57Source } from "./reader.ts";
import { SCAN_KEY } from "./records.ts";
import { FileSink } from "./write/file_sink.ts";
import { asXmlName } from "./write/plain_fields.ts";
import { ScanPlanner } from "./write/scan_plans.ts";

export const OPTIONS: readonly string[] = ["double_precision", "extra_dims"];
export const TAKES_HIDDEN = true;

export async function create(
  target: WriteTarget,
  header: CloudHeader,
  options: FormatOptions,
  context: RunContext,
): Promise<PointSink> {
  const warn = (message: string): void => context.warn(`${target.name} ${message}`);
  const names = header.dimensions.filter(isVisible).map(({ name }) => name);
  for (const name of names.filter((name) => asXmlName(name) !== name)) {
    warn(
      `has the field ${JSON.stringify(name)} as ${asXmlName(name)}, since E57's names are XML's`,
    );
  }
  const planner = new ScanPlanner(header, {
    doublePrecision: choiceOption(options, "double_precision", { true: true, false: false }) ??
      false,
    bareNames: extraDimensions(options, names, warn),
  });
  const ptx = header.origins.find(({ format }) => format === "ptx");
  if (ptx) warn(`has the points of ${ptx.path} as one scan, without its stations and their grids`);
  const { crs } = header;
  // The standard asks for WKT.
  const crsText = crs && (await anyWktOf(crs) ?? await wholeText(crs));
  if (crs && !crsText) warn("has no coordinate system (CRS), since no text can state the input's");
  const sources = sourcesOf(header, warn);
  return new FileSink({ target, header, sources, planner, crsText, warn }, context);
}

/**
 * Every field is written, in its own type. Those that `extra_dims` lists as `NAME=TYPE` go without
 * a prefix, because PDAL's reader looks for them so.
 */
function extraDimensions(
  options: FormatOptions,
  names: readonly string[],
  warn: (message: string) => void,
): string[] {
  const listed = listOption(options, "extra_dims").map((entry) => entry.split("=")[0].trim());
  for (const name of listed) {
    if (name === "all" || names.some((each) => each.toLowerCase() === name.toLowerCase())) continue;
    warn(`lacks ${name}, which extra_dims lists: the points have no such dimension`);
  }
  return listed;
}

function sourcesOf(
  { origins, dimensions }: CloudHeader,
  warn: (message: string) => void,
): E57Source[] {
  const inputs = origins.filter(({ format }) => format === "e57");
  if (dimensions.some(({ name }) => name === SCAN_KEY.name)) {
    return [...new Set(inputs.map(({ details }) => details as E57Source))];
  }
  if (inputs.length > 0) {
    warn(
      `is one scan, without the stations and images of ${inputs[0].path}: ` +
        "points that pass through a stage of PDAL lose their station",
    );
  }
  return [];
}
