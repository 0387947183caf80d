/** The `info` command: what the inputs hold. */
import { RunContext, type RunHooks } from "../../cloud/context.ts";
import { crsName } from "../../cloud/crs.ts";
import { isVisible } from "../../cloud/dimensions.ts";
import { UsageError } from "../../cloud/errors.ts";
import { wholeText } from "../../crs/text.ts";
import { listInputs } from "../../delivery/inputs.ts";
import { classLabel } from "../../quality/classes.ts";
import { Frame } from "../../quality/frame.ts";
import { type Inventory, takeInventory, type Tally } from "../../quality/inventory.ts";
import { formatNumber } from "../../quality/numbers.ts";
import { groundArea } from "../../quality/plan_area.ts";
import { onlyThose, openGroups, warnIfNoneChosen } from "../../quality/selection.ts";
import { unitOfGround } from "../../quality/unit.ts";
import { parseFlags, takeOverrides } from "../arguments.ts";
import { withFewerRepeats } from "../repeated_warnings.ts";

export const HELP = `Usage: poissondisk info IN... [options]

Reads every point, and prints their count, mean position and bounds, the dimensions, the CRS and
its unit, the density in plan, and the points of each class, return and flight line.
The inputs count as one cloud. Each is a file, a URL, a folder, a quoted pattern, @LIST.txt or
INDEX.vpc.

Options:
  --json                       print one JSON object
  --bounds BOX                 count only the points in "([xmin, xmax], [ymin, ymax])"
  --only EXPRESSION            count only the points that pass, such as "Classification == 2"
  --crs CRS                    the inputs' coordinate system, if theirs is missing or wrong
  --readers.TYPE.OPTION=VALUE  a reader's option, such as --readers.text.header="Y X Z"

Examples:
  poissondisk info scan.laz --json
  poissondisk info tiles/ --only "Classification == 2"`;

/** The text lists no more values of one dimension. JSON lists all. */
const MOST_LISTED = 24;

export async function run(args: string[], hooks: RunHooks): Promise<void> {
  const { options: overrides, others } = await takeOverrides(args);
  const { operands, flags } = parseFlags(others, {
    values: ["crs", "bounds", "only"],
    switches: ["json"],
  });
  if (operands.length === 0) throw new UsageError("info needs an input file; see info --help");
  using calmer = withFewerRepeats(hooks);
  await using context = new RunContext(calmer.hooks);
  const { crs: assigned, bounds: box, only } = flags as Record<string, string | undefined>;
  const inputs = await listInputs(operands, context);
  const [whole] = await openGroups([inputs], { crs: assigned, bounds: box, overrides }, context);
  const cloud = await onlyThose(whole, only);
  const inventory = await takeInventory(cloud, (share) => context.progress("reading", share));
  const { count, leftOut, mean, bounds } = inventory;
  if (leftOut > 0) context.warn(`left out ${leftOut} points with non-finite coordinates`);
  warnIfNoneChosen(count, flags, context);
  const { crs } = cloud.header;
  const dimensions = cloud.header.dimensions.filter(isVisible).map(({ name }) => name);
  const frame = await Frame.of(inventory.sample, crs, true);
  const area = groundArea(inventory, frame);
  context.progress("reading", 1);
  if (flags.json) {
    const text = await wholeText(crs) ?? crs?.text ?? null;
    const survey = surveyKeys(inventory, frame, area);
    console.log(JSON.stringify({ count, mean, bounds, dimensions, crs: text, ...survey }));
    return;
  }
  const position = (values?: number[]): string =>
    values?.map((value) => Number(value.toPrecision(13))).join(" ") ?? "none";
  const lines = {
    files: inputs.length > 1 && inputs.length,
    count,
    mean: position(bounds ? mean : undefined),
    lowest: position(bounds?.min),
    highest: position(bounds?.max),
    dimensions: dimensions.join(", "),
    crs: crs ? crsName(crs) : "none",
    ...surveyLines(inventory, frame, area),
  };
  console.log(
    Object.entries(lines).filter(([, value]) => value !== false && value !== undefined)
      .map(([name, value]) => `${name.padEnd(11)} ${value}`).join("\n"),
  );
}

/** What is not known has no key. */
function surveyKeys(inventory: Inventory, frame: Frame, area: number): object {
  const { count, classes, returns, flightLines } = inventory;
  const [rounded, firsts] = [(value: number) => Number(value.toPrecision(6)), returns?.get(1)];
  return {
    unit: unitName(frame),
    height_unit: frame.heightUnit?.name,
    plan: area > 0
      ? {
        area: rounded(area),
        density: rounded(count / area),
        first_return_density: firsts && rounded(firsts / area),
      }
      : undefined,
    classes: classes && Object.fromEntries(classes),
    returns: returns && Object.fromEntries(returns),
    flight_lines: flightLines && Object.fromEntries(flightLines),
  };
}

function surveyLines(inventory: Inventory, frame: Frame, area: number): object {
  const { count, classes, returns, flightLines } = inventory;
  const [unit, heights, ground] = [
    unitName(frame),
    frame.heightUnit?.name,
    unitOfGround(frame.lengthUnit),
  ];
  const firsts = returns?.get(1) ?? count;
  const ofFirsts = firsts < count ? ` (${formatNumber(firsts / area, 3)} first returns)` : "";
  return {
    unit: `${unit ?? "not known"}${heights && heights !== unit ? `, heights: ${heights}` : ""}`,
    density: area > 0 &&
      `${formatNumber(count / area, 3)} points${ofFirsts} ${ground.perArea} in plan, ` +
        `on ${formatNumber(area, 3)} ${ground.area}`,
    classes: listOf(classes, classLabel),
    returns: listOf(returns, (number) => `return ${number}`),
    lines: listOf(flightLines, (number) => `flight line ${number}`),
  };
}

/** Of X and Y as the files have them. */
function unitName({ metric, lengthUnit }: Frame): string | undefined {
  if (!metric?.globe || metric.isGeocentric) return lengthUnit?.name;
  const perTurn = Math.round(2 * Math.PI / metric.globe.radiansPerUnit);
  return perTurn === 360 ? "degree" : perTurn === 400 ? "grad" : `1/${perTurn} of a turn`;
}

/** A line for each value. Nothing if every point has 0, which is how LAS leaves a field unused. */
function listOf(tally: Tally | undefined, labelOf: (value: number) => string): string | undefined {
  if (!tally || (tally.size === 1 && tally.has(0))) return undefined;
  const rows = [...tally].slice(0, MOST_LISTED).map((
    [value, count],
  ) => [labelOf(value), `${count}`]);
  const width = Math.max(...rows.map(([label, count]) => label.length + count.length));
  return [
    ...rows.map(([label, count]) => `${label}  ${count.padStart(width - label.length)}`),
    ...tally.size > MOST_LISTED ? [`and ${tally.size - MOST_LISTED} more, which --json lists`] : [],
  ].join(`\n${" ".repeat(12)}`);
}
