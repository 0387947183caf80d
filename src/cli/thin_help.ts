/** The help of `thin`: its flags by the task that they serve, with those for tuning last. */
import { OPTION_RULES, type ThinOptions } from "../decimate/options.ts";

/** An option of the engine, or a flag that only files have, with its help. */
type Entry = keyof ThinOptions | readonly [flag: string, help: string];

const WIDTH = 100, HELP_COLUMN = 32;

const GROUPS: Readonly<Record<string, readonly Entry[]>> = {
  "How much to keep (give one)": ["count", "ratio", "radius", "density", "tolerance"],
  "Where the points go": [
    ["-o, --output FILE", "write one file, in the format of its extension"],
    ["-o FOLDER/", "write a tile for each input, under the input's name"],
    ["-o FOLDER/NAME.vpc", "write the tiles, and an index of them for QGIS (.vpz zips it)"],
    ["--format EXTENSION", "write the tiles in this format, such as laz or copc"],
    ["--each", "thin every input on its own, into the folder given by -o"],
    "order",
    ["--json", "print the summary and its guarantee as JSON"],
  ],
  "Which points take part": [
    "only",
    "where",
    "noise",
    ["--bounds BOX", 'read only the points in "([xmin, xmax], [ymin, ymax])"'],
  ],
  "Terrain, seabeds and forests": ["distance", "prefer", "pulses"],
  "More points where they matter": ["normals", "color_sigma", "weight"],
  "Marking points in place of deleting them": ["mark", "mark_others", "dimension"],
  "Files that need help": [
    ["--crs CRS", "name the coordinate system, if the files' own is missing or wrong"],
    ["--readers.TYPE.OPTION=VALUE", `set a reader's option, as in --readers.text.header="Y X Z"`],
    ["--writers.TYPE.OPTION=VALUE", "set a writer's option, as in --writers.las.scale_x=0.01"],
  ],
  "Pausing, resuming and SQL": ["store", "resume", "max_rounds"],
  "On a cluster": [
    ["--cluster slurm|local|manual", "run as Slurm jobs, as processes here, or as listed commands"],
    ["--work FOLDER", "keep the run's files in this new folder, which all nodes must see"],
    ["--tasks N", "start at most this many tasks at a time"],
    ['--sbatch "ARGS"', "pass these arguments on to sbatch"],
  ],
  "Tuning": ["mode", "memory", "threads", "temp_dir", "k", "buffer", "voxel_size"],
};

export const flagName = (option: string): string => option.replaceAll("_", "-");

function linesOf(entry: Entry): string {
  if (typeof entry === "string") {
    const { placeholder = "", help } = OPTION_RULES[entry];
    return linesOf([`--${flagName(entry)} ${placeholder}`, help]);
  }
  const [flag, help] = entry;
  const lines = help.match(new RegExp(`\\S.{0,${WIDTH - HELP_COLUMN - 1}}(?= |$)`, "g"))!;
  return `  ${flag}`.padEnd(HELP_COLUMN) + lines.join("\n".padEnd(HELP_COLUMN + 1));
}

const groups = Object.entries(GROUPS)
  .map(([task, entries]) => [`${task}:`, ...entries.map(linesOf)].join("\n"));

export const HELP = `Usage: poissondisk thin IN... -o OUT HOW-MUCH [options]

Thins the inputs as one cloud, and keeps evenly spread original points. An input is a file, a URL,
a folder, a quoted pattern such as "tiles/*.laz", @LIST.txt with a name on each line, or INDEX.vpc.

Examples:
  poissondisk thin scan.laz -o thin.laz --ratio 0.1
  poissondisk thin facade.e57 -o thin.e57 --radius 2cm --noise drop
  poissondisk thin tiles/ -o ground.laz --only "Classification == 2" --tolerance 10cm --distance 2d
  poissondisk thin tiles/ -o keyed/ --only "Classification == 2" --radius 2 --mark Classification=8
  poissondisk thin forest/ -o thinned/ --density 2 --pulses whole
  poissondisk thin shapes/ -o thinned/ --count 1024 --each
  poissondisk thin country/ -o thinned/ --radius 0.5 --cluster slurm --work /scratch/thin

${groups.join("\n\n")}`;
