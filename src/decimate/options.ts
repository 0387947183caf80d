/** The one schema of the options: for the stage, the flags, the library and the help. */
import { UsageError } from "../cloud/errors.ts";
import { didYouMean } from "../cloud/spelling.ts";
import { loadValibot, type Valibot } from "../deps.ts";
import { MARKS_PATTERN } from "./source/marks.ts";
import { metresIn, UNIT_NAMES } from "./lengths.ts";
import { checkWithTolerance } from "./tolerance/combinations.ts";

/** What to keep and how. Give one of `ratio`, `count`, `radius` and `density`, or a `tolerance`. */
export interface ThinOptions {
  /** Keep `round(ratio × N)` points, and at least one. */
  readonly ratio?: number;
  /** Keep `min(count, N)` points. */
  readonly count?: number;
  /**
   * Keep points no closer than this, and leave no point farther than this from a kept one. It may
   * carry a unit, as in `"10cm"`, or be an expression for each point, as in `"0.05 * abs(Z)"`.
   */
  readonly radius?: number | string;
  /** Keep this many points for each square metre of ground, in plan. Sparser places keep all. */
  readonly density?: number;
  /** `split` (the default), or `whole` to keep or drop a pulse's returns together, and count pulses. */
  readonly pulses?: "split" | "whole";
  /**
   * Keep few points, but every point within this of their surface: in the unit of heights, or as
   * in `"10cm"`. `radius` is then the spacing on flat ground. `"auto"`, with `ratio` or `count`,
   * finds the smallest that it can.
   */
  readonly tolerance?: number | string;
  /**
   * `even` (the default) for a Poisson-disk set, `best` for the same with more effort, `paper` as
   * published, `fast` for the paper's quality sooner.
   */
  readonly mode?: "even" | "best" | "paper" | "fast";
  /** `3d` (the default), or `2d` to measure in plan, whatever the heights. */
  readonly distance?: "3d" | "2d";
  /** Let the lowest or highest point win locally: by Z, or by an expression, as in `highest:Intensity`. */
  readonly prefer?: "lowest" | "highest" | `${"lowest" | "highest"}:${string}`;
  /** `keep` (the default), or `drop` to discard flagged noise and strays before counting. */
  readonly noise?: "keep" | "drop";
  /** Neighbours in a point's cost: 6 by default. */
  readonly k?: number;
  /** Spare neighbours listed with them: 8 by default. */
  readonly buffer?: number;
  /** The voxels' edge, chosen from the data by default. */
  readonly voxel_size?: number;
  /** Keep more points where normals differ. `off` by default. */
  readonly normals?: "off" | "signed" | "unsigned";
  /** Keep more points where colours differ by about this many CIELAB units or more. */
  readonly color_sigma?: number;
  /** A dimension or an expression that gives each point's importance. */
  readonly weight?: string;
  /** Keep every point, and write 1 (kept) or 0 to this new dimension. */
  readonly dimension?: string;
  /** Delete nothing, and set existing fields on the chosen points, as in `Classification=8`. */
  readonly mark?: string;
  /** The same for the points that would be deleted, as in `Withheld=1`. */
  readonly mark_others?: string;
  /** `input` (the default), or `progressive`, in which every prefix is an even sample. */
  readonly order?: "input" | "progressive";
  /** A PDAL expression. Points that fail it all survive. */
  readonly where?: string;
  /** A PDAL expression. Points that fail it are left out, or under a mark are never chosen. */
  readonly only?: string;
  /** Keep the DuckDB store at this path. */
  readonly store?: string;
  /** Go on with the run in `store`. */
  readonly resume?: boolean;
  /** Pause after this many rounds, or this many more when resuming. */
  readonly max_rounds?: number;
  /** The budget of the whole process, in bytes or as text such as `"512MB"`: 1 GB by default. */
  readonly memory?: number | string;
  /** Worker threads: one for each core by default. */
  readonly threads?: number;
  /** The folder for temporary files: the system's by default. */
  readonly temp_dir?: string;
}

type Defaulted = "mode" | "k" | "buffer" | "normals" | "order" | "resume";

/** Options that were checked and given their defaults. */
export type Settings =
  & Omit<ThinOptions, Defaulted | "memory">
  & Required<Pick<ThinOptions, Defaulted>>
  & { readonly memory?: number; readonly hasDefaultMode?: boolean };

export interface OptionRule {
  /** What a valid value is, to follow "must be". */
  readonly expects: string;
  readonly schema: Valibot.GenericSchema;
  /** The value's name in the help. A switch has none. */
  readonly placeholder?: string;
  readonly help: string;
}

const DEFAULTS = {
  mode: "even",
  k: 6,
  buffer: 8,
  normals: "off",
  order: "input",
  resume: false,
} as const;

/** Defaults that settings leave out, as do the stores of releases that lacked these options. */
const UNSAID = { distance: "3d", noise: "keep", pulses: "split" } as const;

const LEAST_MEMORY = 256e6;
const POWER_OF_UNIT: Record<string, number> = { "": 0, k: 1, m: 2, g: 3, t: 4 };

const v = await loadValibot();

const anyNumber = v.pipe(
  v.union([
    v.number(),
    v.pipe(v.string(), v.trim(), v.regex(/^[+-]?[\d.]+(e[+-]?\d+)?$/i), v.transform(Number)),
  ]),
  v.finite(),
);

/** In much of the world, "1.000" is a thousand. */
const ungroupedNumber = v.pipe(
  v.unknown(),
  v.check((value) => typeof value !== "string" || !/^\s*\+?\d{1,3}\.\d{3}\s*$/.test(value)),
  anyNumber,
);

const percentage = v.pipe(
  v.string(),
  v.regex(/^\s*[\d.]+\s*%\s*$/),
  // By the exponent, so that 7% is the very number 0.07.
  v.transform((text) => Number(`${text.replace("%", "").trim()}e-2`)),
  v.finite(),
);

/** With a unit it stays text, until the input's own unit is known. */
const length = v.union([
  v.pipe(anyNumber, v.gtValue(0)),
  v.pipe(v.string(), v.check((text) => (metresIn(text) ?? 0) > 0)),
]);

/** Not a mere number, with or without some word for a unit. The input decides on the rest. */
const expression = v.pipe(
  v.string(),
  v.regex(/\p{L}/u),
  v.check((text) => !/^\s*[+-]?([\d.,]+(e[+-]?\d+)?\s*\p{L}*|NaN|Infinity)\s*$/u.test(text)),
);

type Check = Pick<OptionRule, "expects" | "schema" | "placeholder">;

const positive = (placeholder: string): Check => ({
  expects: "a number above 0",
  schema: v.pipe(anyNumber, v.gtValue(0)),
  placeholder,
});

const whole = (least: number, most?: number): Check => ({
  expects: `a whole number ${most ? `from ${least} to ${most}` : `of ${least} or more`}`,
  schema: v.pipe(ungroupedNumber, v.safeInteger(), v.minValue(least), v.maxValue(most ?? Infinity)),
  placeholder: "N",
});

const oneOf = (...choices: string[]): Check => ({
  expects: `one of ${choices.join(", ")}`,
  schema: v.picklist(choices),
  placeholder: choices.join("|"),
});

const text = (placeholder: string): Check => ({
  expects: "some text",
  schema: v.pipe(v.string(), v.nonEmpty()),
  placeholder,
});

const fieldValues: Check = {
  expects: "a field and a number, as in Classification=8, or several with commas between",
  schema: v.pipe(v.string(), v.regex(MARKS_PATTERN)),
  placeholder: "FIELD=VALUE",
};

function bytesIn(size: string | number): number {
  if (typeof size === "number") return size;
  const [, amount, unit = "", binary] = /^\s*([\d.]+)\s*([kmgt]?)(i?)b?\s*$/i.exec(size) ?? [];
  return Number(amount) * (binary ? 1024 : 1000) ** POWER_OF_UNIT[unit.toLowerCase()];
}

export const OPTION_RULES: Readonly<Record<keyof ThinOptions, OptionRule>> = {
  ratio: {
    expects: "a number above 0 and at most 1",
    schema: v.pipe(v.union([percentage, anyNumber]), v.gtValue(0), v.maxValue(1)),
    placeholder: "SHARE",
    help: "keep this share of the points, as 0.1 or 10%",
  },
  count: { ...whole(1), help: "keep exactly this many points" },
  radius: {
    expects: `a number above 0, alone or with a unit (${UNIT_NAMES}), or an expression`,
    schema: v.union([length, expression]),
    placeholder: "DISTANCE",
    help: 'keep points at least this far apart: 0.1, 10cm or "0.05 * abs(Z)"',
  },
  tolerance: {
    expects: `auto, or a length above 0, bare or in ${UNIT_NAMES}`,
    schema: v.union([v.literal("auto"), length]),
    placeholder: "ERROR|auto",
    help:
      "keep few points, but stay within this error, such as 10cm; auto, with a count or a ratio, finds the smallest error for that many",
  },
  density: { ...positive("POINTS"), help: "keep this many points for each square metre of ground" },
  pulses: {
    ...oneOf("split", "whole"),
    help: "whole keeps or drops a pulse's returns together, and counts pulses",
  },
  mode: {
    ...oneOf("even", "best", "fast", "paper"),
    help:
      "even is the default; best takes longer for a more uniform result; fast and paper are the published method, which keeps more noise",
  },
  distance: {
    ...oneOf("3d", "2d"),
    help: "2d measures spacing in plan, and a tolerance vertically",
  },
  prefer: {
    expects: "lowest or highest, alone for Z or with an expression as in highest:Intensity",
    schema: v.pipe(v.string(), v.regex(/^(lowest|highest)(:.+)?$/)),
    placeholder: "lowest|highest",
    help:
      "keep the lowest or highest of neighbouring points, by height or by another value, as in highest:Intensity",
  },
  noise: {
    ...oneOf("keep", "drop"),
    help: "drop first discards noise classes, withheld and isolated points",
  },
  k: { ...whole(1, 32), help: "judge how crowded a point is by this many neighbours (default: 6)" },
  buffer: {
    ...whole(0, 32),
    help: "remember this many more neighbours, to search less (default: 8)",
  },
  voxel_size: {
    ...positive("EDGE"),
    help: "the size of the cubes in the SQL views (default: from the data)",
  },
  normals: {
    ...oneOf("off", "signed", "unsigned"),
    help: "keep more along edges; signed needs outward normals in the input",
  },
  color_sigma: { ...positive("WIDTH"), help: "keep more where the colour changes; start with 10" },
  weight: { ...text("EXPRESSION"), help: "keep more where this value is higher, as in Intensity" },
  dimension: {
    ...text("NAME"),
    help: "add a field of this name: 1 for chosen points, 0 for the others",
  },
  mark: { ...fieldValues, help: "set a field on the chosen points, as in Classification=8" },
  mark_others: { ...fieldValues, help: "set a field on the points not chosen, as in Withheld=1" },
  order: {
    ...oneOf("input", "progressive"),
    help: "progressive sorts the points so that the first N are evenly spread",
  },
  where: { ...text("EXPRESSION"), help: "thin these points, and keep all the others" },
  only: { ...text("EXPRESSION"), help: "thin these points, and leave all the others out" },
  store: { ...text("FILE"), help: "save the run in this DuckDB file, to query or to resume it" },
  resume: {
    expects: "true or false",
    schema: v.pipe(
      v.union([v.boolean(), v.picklist(["true", "false"])]),
      v.transform((value) => String(value) === "true"),
    ),
    help: "go on with the run that --store or --work holds",
  },
  max_rounds: { ...whole(0), help: "pause after this many more rounds of thinning" },
  memory: {
    expects: "a size of 256MB or more, such as 512MB or 4GB",
    schema: v.pipe(
      v.union([v.number(), v.string()]),
      v.transform(bytesIn),
      v.finite(),
      v.minValue(LEAST_MEMORY),
    ),
    placeholder: "SIZE",
    help: "use at most this much memory (default: 1GB, more on over 2 cores)",
  },
  threads: { ...whole(1, 1024), help: "use this many threads (default: one for each core)" },
  temp_dir: { ...text("FOLDER"), help: "put temporary files here (default: the system's folder)" },
};

/**
 * Checks options whose values may also be text, as flags and pipelines give them. `spell` writes
 * an option's name the way its user does.
 */
export function parseOptions(given: object, spell = (name: string): string => name): Settings {
  const parsed: Record<string, unknown> = { ...DEFAULTS };
  for (const [name, value] of Object.entries(given)) {
    if (value !== undefined) parsed[name] = parseOption(name, value, spell);
  }
  for (const [name, value] of Object.entries(UNSAID)) {
    if (parsed[name] === value) delete parsed[name];
  }
  parsed.hasDefaultMode = (given as ThinOptions).mode === undefined;
  const targets = ["ratio", "count", "radius", "density"];
  const chosen = targets.filter((name) => name in parsed);
  if ("tolerance" in parsed) checkWithTolerance(parsed, spell);
  else if (chosen.length !== 1) {
    const found = chosen.length > 1
      ? `, not ${chosen.map(spell).join(" and ")}`
      : `, or a ${spell("tolerance")}`;
    throw new UsageError(`give exactly one of ${targets.map(spell).join(", ")}${found}`);
  }
  const settings = parsed as Settings;
  if (settings.store === undefined && (settings.resume || settings.max_rounds !== undefined)) {
    const needy = settings.resume ? "resume" : "max_rounds";
    throw new UsageError(`${spell(needy)} needs ${spell("store")}, the file that holds the run`);
  }
  const marking = ["mark", "mark_others"].find((name) => name in parsed);
  if (marking && settings.order === "progressive") {
    throw new UsageError(
      `${spell(marking)} leaves the points in their order, so ${
        spell("order")
      } cannot be progressive`,
    );
  }
  if (settings.pulses === "whole" && settings.order === "progressive") {
    throw new UsageError(`${spell("order")} progressive would part the returns of whole pulses`);
  }
  return settings.density === undefined ? settings : forDensity(settings, given, spell);
}

function forDensity(
  settings: Settings,
  { distance }: ThinOptions,
  spell: (name: string) => string,
): Settings {
  const { normals, color_sigma, weight } = settings;
  const clashes = { normals: normals !== "off", color_sigma, weight, distance: distance === "3d" };
  const [clash] = Object.entries(clashes).find(([, value]) => value) ?? [];
  if (clash === undefined) return { ...settings, distance: "2d" };
  throw new UsageError(
    `${spell("density")} is the same everywhere and measured in plan, so it cannot be used with ` +
      (clash === "distance" ? `${spell(clash)} 3d` : spell(clash)),
  );
}

function parseOption(
  name: string,
  value: unknown,
  spell = (name: string): string => name,
): unknown {
  if (!Object.hasOwn(OPTION_RULES, name)) {
    const hint = didYouMean(spell(name), Object.keys(OPTION_RULES).map(spell));
    throw new UsageError(`unknown option ${spell(name)}${hint}`);
  }
  const { schema, expects } = OPTION_RULES[name as keyof ThinOptions];
  const result = v.safeParse(schema, value);
  if (result.success) return result.output;
  const shown = typeof value === "string" ? JSON.stringify(value) : String(value);
  throw new UsageError(`${spell(name)} must be ${expects}, not ${shown}`);
}
