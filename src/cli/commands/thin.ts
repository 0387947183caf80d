import type { RunHooks } from "../../cloud/context.ts";
import { UsageError } from "../../cloud/errors.ts";
import { OPTION_RULES } from "../../decimate/options.ts";
import type { FilesSummary } from "../../library/file_job.ts";
import { thinFiles } from "../../library/thin_files.ts";
import { parseFlags, takeOverrides } from "../arguments.ts";
import { withFewerRepeats } from "../repeated_warnings.ts";
import { flagName } from "../thin_help.ts";

export { HELP } from "../thin_help.ts";

const OPTIONS = Object.entries(OPTION_RULES);

const CLUSTER_FLAGS = ["cluster", "work", "tasks", "sbatch"];

export async function run(args: string[], hooks: RunHooks): Promise<void> {
  const flagsWhere = (takesValue: boolean): string[] =>
    OPTIONS.filter(([, rule]) => "placeholder" in rule === takesValue).map(([name]) =>
      flagName(name)
    );
  const { options: overrides, others } = await takeOverrides(withSbatchJoined(args));
  const { operands, flags: { output, ...flags } } = parseFlags(others, {
    values: ["output", "format", "crs", "bounds", ...CLUSTER_FLAGS, ...flagsWhere(true)],
    switches: ["each", "json", ...flagsWhere(false)],
    aliases: { o: "output" },
  });
  if (operands.length === 0) throw new UsageError("thin needs an input file; see thin --help");
  if (typeof output !== "string") throw new UsageError("thin needs an output file: -o FILE");
  const options = Object.fromEntries(OPTIONS.map(([name]) => [name, flags[flagName(name)]]));
  const started = performance.now();
  const spell = (name: string): string => `--${flagName(name)}`;
  const { format, crs, bounds } = flags as Record<string, string | undefined>;
  using calmer = withFewerRepeats(hooks);
  const each = flags.each === true;
  const given = { ...options, format, crs, bounds, overrides, each, ...calmer.hooks };
  const cluster = CLUSTER_FLAGS.filter((name) => name in flags).map((name) => [name, flags[name]]);
  const thin = cluster.length > 0
    ? (await import("../../cluster/thin_on_cluster.ts")).thinOnCluster
    : thinFiles;
  const onProgress = hooks.onProgress ?? (flags.cluster ? phaseLines() : undefined);
  const summary = await thin(operands, output, {
    ...given,
    ...Object.fromEntries(cluster),
    onProgress,
  }, spell);
  hooks.onProgress?.({ phase: "done", fraction: 1 });
  if (flags.json) return console.log(JSON.stringify(summary));
  console.log(
    summary.paused
      ? flags.work
        ? `run the commands in ${flags.work}/tasks.txt, and then go on with --resume`
        : pauseLine(summary, String(options.store))
      : summaryLine(summary, output, (performance.now() - started) / 1000, flags),
  );
}

/** A cluster run takes hours, often with a file in place of a terminal. */
function phaseLines(): RunHooks["onProgress"] {
  let last = "";
  return ({ phase, fraction }) => {
    if (phase !== last && fraction < 1) console.error(`${Math.round(100 * fraction)} %  ${phase}`);
    last = phase;
  };
}

/** The value of `--sbatch` looks like a flag. */
function withSbatchJoined(args: readonly string[]): readonly string[] {
  const at = args.slice(0, -1).indexOf("--sbatch");
  return at < 0 ? args : args.toSpliced(at, 2, `--sbatch=${args[at + 1]}`);
}

function summaryLine(
  summary: FilesSummary,
  output: string,
  seconds: number,
  flags: object,
): string {
  const { kept, input, bypassed, dropped, rounds, spacing, tiles } = summary;
  const parts = tiles ? ` (${tiles.length} tile${tiles.length === 1 ? "" : "s"})` : "";
  const passed = bypassed > 0 ? ` and passed on ${bypassed} that fail --where` : "";
  const pulses = "pulses" in summary ? ` (${summary.keptPulses} of ${summary.pulses} pulses)` : "";
  const marks = "mark" in flags || "mark-others" in flags;
  const excluded = summary.excluded === undefined
    ? ""
    : `, ${marks ? "passed over" : "left out"} ${summary.excluded} that fail --only`;
  const noise = summary.flagged === undefined
    ? ""
    : `, ${marks ? "passed over" : "dropped"} noise ` +
      `(${summary.flagged} flagged, ${summary.strays} strays)`;
  return `${marks ? "chose" : "kept"} ${kept} of ${input - bypassed - dropped} points` +
    `${pulses}${passed}${excluded}${noise}${marks ? ", deleted none" : ""}` +
    `${sharingOf(summary, "count" in flags)}, ` +
    `spacing ${Number(spacing.toPrecision(3))}, ${rounds} round${rounds === 1 ? "" : "s"}, ` +
    `${seconds.toFixed(1)} s: ${output}${parts}` +
    (summary.guarantee ? `. ${summary.guarantee.statement}` : "");
}

/** A folder of separate shapes looks just like a folder of tiles, so say which it was taken for. */
function sharingOf({ tiles = [], each }: FilesSummary, hasCount: boolean): string {
  if (each) return ", each input on its own";
  return hasCount && tiles.length > 1
    ? `, a count shared by all ${tiles.length} inputs (--each gives it to each)`
    : "";
}

function pauseLine({ rounds, kept }: FilesSummary, store: string): string {
  return `paused after round ${rounds} with ${kept} points left, and wrote no output; ` +
    `query ${store} with the sql command, or go on with --resume`;
}
