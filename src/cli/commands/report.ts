/** The `report` command: measures and draws how truly and how evenly one cloud samples another. */
import type { PointCloud } from "../../cloud/cloud.ts";
import { RunContext, type RunHooks } from "../../cloud/context.ts";
import { fileError, UsageError } from "../../cloud/errors.ts";
import { someOf } from "../../delivery/input_file.ts";
import { listIn, listInputs } from "../../delivery/inputs.ts";
import { dirname } from "../../deps.ts";
import { PendingFile, refuseToReplace } from "../../formats/pending_file.ts";
import { publishTogether } from "../../formats/publish.ts";
import { formatOfPath } from "../../formats/registry.ts";
import { assess } from "../../quality/assessment.ts";
import type { Round } from "../../quality/page/charts.ts";
import { asJson, asText } from "../../quality/printed.ts";
import { onlyThose, openGroups, warnIfNoneChosen } from "../../quality/selection.ts";
import { shownName } from "../../remote/url.ts";
import { parseFlags, takeOverrides } from "../arguments.ts";
import { withFewerRepeats } from "../repeated_warnings.ts";

export const HELP = `Usage: poissondisk report IN... OUT [-o PAGE.html] [options]

Measures how far IN lies from the surface that OUT keeps, how rough both are, and how evenly OUT
is spread. Each is a file in any format that can be read, a URL, a folder, a quoted pattern,
@LIST.txt or INDEX.vpc. The last name is OUT.

Options:
  -o, --output PAGE.html       also write a page with maps and charts, which works offline
  --json                       print the figures as one JSON object
  --distance 3d|2d             2d is for terrain: vertical errors, and spacing in plan
  --bounds BOX                 measure only the points in "([xmin, xmax], [ymin, ymax])"
  --only EXPRESSION            measure only the points that pass, such as "Classification == 2"
  --crs CRS                    the files' coordinate system, if theirs is missing or wrong
  --readers.TYPE.OPTION=VALUE  a reader's option, such as --readers.text.header="Y X Z"
  --store FILE                 add the rounds of the run in this store to the page and the JSON

Examples:
  poissondisk report scan.laz thin.laz -o report.html
  poissondisk report tiles/ thinned/ --only "Classification == 2" --distance 2d --json`;

export async function run(args: string[], hooks: RunHooks): Promise<void> {
  const { options: overrides, others } = await takeOverrides(args);
  const { operands, flags } = parseFlags(others, {
    values: ["output", "store", "distance", "crs", "bounds", "only"],
    switches: ["json"],
    aliases: { o: "output" },
  });
  if (operands.length < 2) {
    throw new UsageError(`report needs two files, IN and OUT, not ${operands.length}`);
  }
  const { output, store, distance = "3d", crs, bounds, only } = flags as Record<
    string,
    string | undefined
  >;
  if (distance !== "3d" && distance !== "2d") {
    throw new UsageError(`--distance must be 3d or 2d, not ${distance}`);
  }
  using calmer = withFewerRepeats(hooks);
  await using context = new RunContext(calmer.hooks);
  const sides = [operands.slice(0, -1), operands.slice(-1)];
  const [sourceName, keptName] = sides.map((names) => someOf(names.map(shownName)));
  warnOfUnquotedPattern(operands, context);
  const files = [await listInputs(sides[0], context), await listInputs(sides[1], context)];
  const spared = [
    ...operands.map((name) => listIn(name) ?? name),
    ...files.flat().map(({ path }) => path),
    ...store ? [store] : [],
  ];
  const page = output === undefined ? undefined : startPage(output, spared, context);
  const [source, kept] = await openGroups(files, { crs, bounds, overrides }, context);
  const chosen = await onlyThose(source, only);
  const chosenKept = await onlyThoseIfKnown(kept, keptName, only, context);
  const rounds = store === undefined ? undefined : await readRounds(store, context.signal);
  context.progress("reading", 0);
  const assessment = await assess(chosen, chosenKept, distance === "2d", context);
  warnIfNoneChosen(assessment.source.count, flags, context);
  if (assessment.kept.count > assessment.source.count) {
    context.warn(`${keptName} has more points than ${sourceName}; the original comes first`);
  }
  if (page) {
    context.progress("drawing", 0.9);
    const { renderPage } = await import("../../quality/page/page.ts");
    const selection = { Bounds: bounds, Only: only };
    const text = await renderPage({ ...assessment, sourceName, keptName, selection, rounds });
    await finishPage(page, text, context);
  }
  context.progress("done", 1);
  console.log(flags.json ? asJson(assessment, rounds) : asText(assessment));
}

/** A shell turns `tiles/*.laz thinned/*.laz` into many names, of which only the last is OUT. */
function warnOfUnquotedPattern(operands: readonly string[], context: RunContext): void {
  const folders = operands.map((name) => dirname(name));
  if (folders.at(-2) !== folders.at(-1) || folders[0] === folders.at(-1)) return;
  context.warn(
    `only ${shownName(operands.at(-1)!)} is taken as OUT, and ${
      shownName(operands.at(-2)!)
    } as an input; ` +
      "if OUT is several files, name their folder or put the pattern in quotes",
  );
}

/** A result may lack a dimension by which its points were chosen, as a plain X Y Z file does. */
async function onlyThoseIfKnown(
  kept: PointCloud,
  name: string,
  expression: string | undefined,
  context: RunContext,
): Promise<PointCloud> {
  try {
    return await onlyThose(kept, expression);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    context.warn(`${name} lacks a dimension that --only names, so all its points are measured`);
    return kept;
  }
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
