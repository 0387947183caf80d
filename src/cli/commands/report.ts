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
} from "../../quality/findings.ts";
import { type CloudMeasurement, measureClouds } from "../../quality/measure_clouds.ts";
import type { Round } from "../../quality/page/charts.ts";
import { formatNumber } from "../../quality/page/markup.ts";
import { sampleCloud } from "../../quality/sample.ts";
import { shownName } from "../../remote/url.ts";
import { parseFlags } from "../arguments.ts";

export const HELP = `Usage: poissondisk report IN OUT [-o PAGE.html] [--json] [--store FILE]

Measures how evenly OUT samples IN. Both may be in any format that can be read.

Options:
  -o, --output PAGE.html  also write a page with pictures and charts, which works offline
  --json                  print the figures as one JSON object
  --store FILE            add the rounds of the run in this store to the page and the JSON

Examples:
  poissondisk report scan.laz thin.laz -o report.html
  poissondisk report scan.laz thin.laz --json`;

export async function run(args: string[], hooks: RunHooks): Promise<void> {
  const { operands, flags } = parseFlags(args, {
    values: ["output", "store"],
    switches: ["json"],
    aliases: { o: "output" },
  });
  if (operands.length !== 2) {
    throw new UsageError(`report needs two files, IN and OUT, not ${operands.length}`);
  }
  const [sourcePath, keptPath] = operands.map(shownName);
  const { output, store } = flags as { output?: string; store?: string };
  await using context = new RunContext(hooks);
  const inputs = store === undefined ? operands : [...operands, store];
  const page = output === undefined ? undefined : startPage(output, inputs, context);
  const clouds = [await openCloud(operands[0], context), await openCloud(operands[1], context)];
  const rounds = store === undefined ? undefined : await readRounds(store, context.signal);
  context.progress("reading", 0);
  const source = await sampleCloud(clouds[0]);
  const kept = await sampleCloud(clouds[1]);
  if (kept.count > source.count) {
    context.warn(`${keptPath} has more points than ${sourcePath}; the original comes first`);
  }
  const measurement = await measureClouds(source, kept, context);
  if (page) {
    context.progress("drawing", 0.9);
    const { renderPage } = await import("../../quality/page/page.ts");
    const text = await renderPage({ sourcePath, keptPath, source, kept, measurement, rounds });
    await finishPage(page, text, context);
  }
  context.progress("done", 1);
  console.log(
    flags.json ? asJson(measurement, source.count, rounds) : asText(measurement, source.count),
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
  const { queryStore } = await import("../../store/query.ts");
  const rows = await queryStore(
    store,
    "SELECT round, remaining, removed, w_up, dirty, voxels_skipped, seconds FROM rounds",
    { signal },
  );
  return rows.map((row) =>
    Object.fromEntries(Object.entries(row).map(([name, value]) => [name, Number(value ?? NaN)]))
  ) as unknown as Round[];
}

/** A figure that is NaN becomes null. */
function asJson(measurement: CloudMeasurement, input: number, rounds?: Round[]): string {
  const { quality, subset, measured } = measurement;
  const { count } = quality;
  const figures = Object.fromEntries(
    FIGURES.map(({ key }) => [key, Number(quality[key].toPrecision(6))]),
  );
  const sampled = measured < count;
  return JSON.stringify({ input, count, subset, ...figures, sampled, measured, rounds });
}

function asText(measurement: CloudMeasurement, inputCount: number): string {
  const { quality } = measurement;
  return [
    `${describeCount(quality.count, inputCount)} ${describeSubset(measurement)}`,
    describeSampling(measurement),
    ...FIGURES.map(({ key, meaning }) =>
      `  ${key.padEnd(8)}${formatNumber(quality[key]).padStart(11)}  ${meaning}`
    ),
  ].filter((line) => line !== undefined).join("\n");
}
