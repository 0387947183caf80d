import type { RunHooks } from "../../cloud/context.ts";
import { UsageError } from "../../cloud/errors.ts";
import { transferFiles } from "../../library/transfer_files.ts";
import type { TransferOptions } from "../../library/transfer_options.ts";
import { parseFlags, takeOverrides } from "../arguments.ts";
import { withFewerRepeats } from "../repeated_warnings.ts";

export const HELP = `Usage: poissondisk transfer THIN FULL... -o OUT --fields NAME,... [options]

Gives every point of the full cloud the named fields of its nearest point in the thin one.
The points keep their order and everything else. THIN and each FULL can be a file, a folder,
a quoted pattern such as "tiles/*.laz", @LIST.txt with a name on each line, or INDEX.vpc.

Options:
  --fields NAME,...               the fields to add, or to replace where the full cloud has them
  -o, --output FILE               the file to write
  -o FOLDER/                      write a tile for each full input, under the input's name
  -o FOLDER/NAME.vpc              write the tiles, and an index of them
  --format EXTENSION              the tiles' type, such as laz, if not that of each input
  --distance 3d|2d                2d takes the nearest point in plan, whatever the heights
  --crs CRS                       both clouds' coordinate system, if theirs is missing or wrong
  --memory SIZE                   use at most this much memory (default: 1GB, more on over 2 cores)
  --threads N                     use this many threads (default: one for each core)
  --temp-dir FOLDER               put temporary files here (default: the system's folder)
  --readers.TYPE.OPTION=VALUE     a reader's option, for both clouds
  --writers.TYPE.OPTION=VALUE     a writer's option

Examples:
  poissondisk transfer labelled.laz scan.laz -o classified.laz --fields Classification
  poissondisk transfer labelled/ tiles/ -o classified/ --fields Classification,TreeId`;

export async function run(args: string[], hooks: RunHooks): Promise<void> {
  const { options: overrides, others } = await takeOverrides(args);
  const { operands: [thin, ...full], flags } = parseFlags(others, {
    values: ["output", "fields", "format", "distance", "crs", "memory", "threads", "temp-dir"],
    aliases: { o: "output" },
  });
  const { output, "temp-dir": temp_dir, ...given } = flags;
  if (full.length === 0) {
    throw new UsageError(
      "transfer needs the thin cloud and then the full one; see transfer --help",
    );
  }
  if (typeof output !== "string") throw new UsageError("transfer needs an output file: -o FILE");
  const started = performance.now();
  using calmer = withFewerRepeats(hooks);
  const options = { ...given, temp_dir, overrides, ...calmer.hooks } as TransferOptions;
  const spell = (name: string): string => `--${name.replace("_", "-")}`;
  const summary = await transferFiles([thin], full, output, options, spell);
  const { points, unmatched, largestDistance, tiles } = summary;
  const parts = tiles ? ` (${tiles.length} tile${tiles.length === 1 ? "" : "s"})` : "";
  console.log(
    `gave ${points - unmatched} points the ${given.fields} of the nearest of ${summary.thin}, ` +
      `largest distance ${Number(largestDistance.toPrecision(4))}, ` +
      `${((performance.now() - started) / 1000).toFixed(1)} s: ${output}${parts}`,
  );
}
