import type { PointCloud } from "../../cloud/cloud.ts";
import { RunContext, type RunHooks } from "../../cloud/context.ts";
import { crsName } from "../../cloud/crs.ts";
import { isVisible, POSITION } from "../../cloud/dimensions.ts";
import { UsageError } from "../../cloud/errors.ts";
import { wholeText } from "../../crs/text.ts";
import { listInputs } from "../../delivery/inputs.ts";
import { openMerged } from "../../delivery/open_inputs.ts";
import { parseFlags, takeOverrides } from "../arguments.ts";
import { withFewerRepeats } from "../repeated_warnings.ts";

export const HELP =
  `Usage: poissondisk info IN... [--json] [--crs CRS] [--readers.TYPE.OPTION=VALUE]

Reads every point, and prints their count, mean position and bounds, the dimensions and the CRS.
The inputs count as one cloud. Each is a file, a folder, a quoted pattern, @LIST.txt or INDEX.vpc.

Examples:
  poissondisk info scan.laz --json
  poissondisk info tiles/`;

interface Extents {
  readonly count: number;
  readonly mean: number[];
  readonly bounds: { readonly min: number[]; readonly max: number[] } | null;
}

export async function run(args: string[], hooks: RunHooks): Promise<void> {
  const { options: overrides, others } = await takeOverrides(args);
  const { operands, flags } = parseFlags(others, { values: ["crs"], switches: ["json"] });
  if (operands.length === 0) throw new UsageError("info needs an input file; see info --help");
  using calmer = withFewerRepeats(hooks);
  await using context = new RunContext(calmer.hooks);
  const options = { crs: flags.crs as string | undefined, overrides };
  const inputs = await listInputs(operands, context);
  const cloud = await openMerged(inputs, [], options, context);
  const { count, mean, bounds } = await measure(cloud, context);
  const { crs } = cloud.header;
  const dimensions = cloud.header.dimensions.filter(isVisible).map(({ name }) => name);
  context.progress("reading", 1);
  if (flags.json) {
    const text = await wholeText(crs) ?? crs?.text ?? null;
    console.log(JSON.stringify({ count, mean, bounds, dimensions, crs: text }));
    return;
  }
  const position = (values?: number[]): string =>
    values?.map((value) => Number(value.toPrecision(13))).join(" ") ?? "none";
  console.log(`${inputs.length > 1 ? `files       ${inputs.length}\n` : ""}count       ${count}
mean        ${position(bounds ? mean : undefined)}
lowest      ${position(bounds?.min)}
highest     ${position(bounds?.max)}
dimensions  ${dimensions.join(", ")}
crs         ${crs ? crsName(crs) : "none"}`);
}

/** Points with a non-finite coordinate are left out, as they are in thinning. */
async function measure(cloud: PointCloud, context: RunContext): Promise<Extents> {
  const min = [Infinity, Infinity, Infinity], max = [-Infinity, -Infinity, -Infinity];
  const sums = [0, 0, 0];
  let count = 0, read = 0;
  for await (const batch of cloud.batches()) {
    const axes = POSITION.map((name) => batch.column(name));
    // Summing each batch apart keeps the mean of billions precise.
    const batchSums = [0, 0, 0];
    for (let point = 0; point < batch.length; point++) {
      if (!Number.isFinite(0 * axes[0][point] + 0 * axes[1][point] + 0 * axes[2][point])) continue;
      count++;
      for (let axis = 0; axis < 3; axis++) {
        const value = axes[axis][point];
        batchSums[axis] += value;
        if (value < min[axis]) min[axis] = value;
        if (value > max[axis]) max[axis] = value;
      }
    }
    batchSums.forEach((sum, axis) => sums[axis] += sum);
    read += batch.length;
    context.progress("reading", read / (cloud.header.expectedCount || Infinity));
  }
  if (count < read) context.warn(`left out ${read - count} points with non-finite coordinates`);
  return {
    count,
    mean: sums.map((sum) => count && sum / count),
    bounds: count ? { min, max } : null,
  };
}
