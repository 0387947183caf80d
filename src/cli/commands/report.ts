/** The `report` command: measures and draws how evenly one cloud samples another. */
import { RunContext, type RunHooks } from "../../cloud/context.ts";
import { fileError, UsageError } from "../../cloud/errors.ts";
import { openCloud } from "../../formats/input.ts";
import { PendingFile, refuseToReplace } from "../../formats/pending_file.ts";
import { publishTogether } from "../../formats/publish.ts";
import { formatOfPath } from "../../formats/registry.ts";
import {
  describeCount,
  describeSampling,
  describeSubset,
  FIGURES,
  judge,
} from "../../quality/findings.ts";
import { Frame } from "../../quality/frame.ts";
import { type CloudMeasurement, measureClouds } from "../../quality/measure_clouds.ts";
import { diskRatio } from "../../quality/measures.ts";
import type { Round } from "../../quality/page/charts.ts";
import { formatNumber } from "../../quality/page/markup.ts";
import { sampleCloud } from "../../quality/sample.ts";
import { shownName } from "../../remote/url.ts";
import { parseFlags } from "../arguments.ts";

export const HELP =
  `Usage: poissondisk report IN OUT [-o PAGE.html] [--json] [--store FILE] [--distance 2d]

Measures how evenly OUT samples IN, and says whether it is a Poisson-disk set.
Both may be in any format that can be read.

Options:
  -o, --output PAGE.html  also write a page with pictures and charts, which works offline
  --json                  print the figures as one JSON object
  --store FILE            add the rounds of the run in this store to the page and the JSON
  --distance 3d|2d        2d measures in plan, as it does for thin (3d)

Examples:
  poissondisk report scan.laz thin.laz -o report.html
  poissondisk report scan.laz thin.laz --json`;

export async function run(args: string[], hooks: RunHooks): Promise<void> {
  const { operands, flags } = parseFlags(args, {
    values: ["output", "store", "distance"],
    switches: ["json"],
    aliases: { o: "output" },
  });
  if (operands.length !== 2) {
    throw new UsageError(`report needs two files, IN and OUT, not ${operands.length}`);
  }
  const [sourcePath, keptPath] = operands.map(shownName);
  const { output, store, distance = "3d" } = flags as Record<string, string | undefined>;
  if (distance !== "3d" && distance !== "2d") {
    throw new UsageError(`--distance must be 3d or 2d, not ${distance}`);
  }
  await using context = new RunContext(hooks);
  const inputs = store === undefined ? operands : [...operands, store];
  const page = output === undefined ? undefined : startPage(output, inputs, context);
  const clouds = [await openCloud(operands[0], context), await openCloud(operands[1], context)];
  const rounds = store === undefined ? undefined : await readRounds(store, context.signal);
  context.progress("reading", 0);
  const crs = clouds[1].header.crs ?? clouds[0].header.crs;
  const frame = await Frame.of(clouds[0], crs, distance === "2d");
  const source = await sampleCloud(frame.measured(clouds[0]));
  const kept = await sampleCloud(frame.measured(clouds[1]));
  if (kept.count > source.count) {
    context.warn(`${keptPath} has more points than ${sourcePath}; the original comes first`);
  }
  const measurement = await measureClouds(source, kept, context);
  if (page) {
    context.progress("drawing", 0.9);
    const { renderPage } = await import("../../quality/page/page.ts");
    const text = await renderPage({
      sourcePath,
      keptPath,
      source,
      kept,
      frame,
      measurement,
      rounds,
    });
    await finishPage(page, text, context);
  }
  context.progress("done", 1);
  console.log(
    flags.json
      ? asJson(measurement, frame, source.count, rounds)
      : asText(measurement, frame, source.count),
  );
}

function startPage(path: string, inputs: readonly string[], context: RunContext): PendingFile {
  refuseToReplace(path, inputs);
  if (formatOfPath(path)) {
    throw new UsageError(`cannot write ${path}: the report is an HTML page, not a point file`);
  }
  return new PendingFile(path, context);
}

async function finishPage(page: PendingFile, text: string, context: RunContext): Promise<void> {
  try {
    await Deno.writeTextFile(page.path, text);
  } catch (error) {
    throw fileError("write", page.finalPath, error);
  }
  await publishTogether([page], context);
}

async function readRounds(store: string, signal: AbortSignal): Promise<Round[]> {
  const { queryStore } = await import("../../cluster/query.ts");
  const rows = await queryStore(
    store,
    "SELECT round, remaining, removed, w_up, dirty, voxels_skipped, seconds FROM rounds",
    signal,
  );
  return rows.map((row) =>
    Object.fromEntries(Object.entries(row).map(([name, value]) => [name, Number(value ?? NaN)]))
  ) as unknown as Round[];
}

/** A figure that is not finite becomes null. */
function asJson(
  measurement: CloudMeasurement,
  frame: Frame,
  input: number,
  rounds?: Round[],
): string {
  const { quality, subset, measured } = measurement;
  const { count } = quality;
  const rounded = (value: number): number => Number(value.toPrecision(6));
  return JSON.stringify({
    input,
    count,
    subset,
    ...Object.fromEntries(FIGURES.map(({ key }) => [key, rounded(quality[key])])),
    disk: rounded(diskRatio(quality)),
    poisson_disk: judge(measurement, frame.unit).isPoissonDisk,
    unit: frame.lengthUnit?.name ?? null,
    sampled: measured < count,
    measured,
    rounds,
  });
}

function asText(measurement: CloudMeasurement, frame: Frame, inputCount: number): string {
  const { quality } = measurement;
  const { headline, reason } = judge(measurement, frame.unit);
  const suffixes = FIGURES.map(({ unit }) =>
    unit && frame.lengthUnit ? ` ${frame.unit[unit]}` : ""
  );
  const width = Math.max(...suffixes.map(({ length }) => length));
  return [
    `${headline} ${reason}`,
    `${describeCount(quality.count, inputCount)} ${describeSubset(measurement)}`,
    describeSampling(measurement),
    ...FIGURES.map(({ key, meaning }, row) => {
      const value = formatNumber(quality[key]).padStart(11) + suffixes[row].padEnd(width);
      return `  ${key.padEnd(8)}${value}  ${meaning}`;
    }),
    frame.describe(),
  ].filter((line) => line !== undefined).join("\n");
}
