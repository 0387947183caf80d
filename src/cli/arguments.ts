import { UsageError } from "../cloud/errors.ts";
import { didYouMean } from "../cloud/spelling.ts";
import { loadArgumentParser } from "../deps.ts";

const { parseArgs } = await loadArgumentParser();

/** The flags of a command, by their long names without the dashes. */
export interface FlagRules {
  readonly values?: readonly string[];
  readonly switches?: readonly string[];
  /** Other spellings, such as `{ o: "output" }`. */
  readonly aliases?: Readonly<Record<string, string>>;
}

export interface Arguments {
  readonly operands: string[];
  /** Only the flags that were given. */
  readonly flags: Record<string, string | true>;
}

export function parseFlags(args: readonly string[], rules: FlagRules): Arguments {
  const { values = [], switches = [], aliases = {} } = rules;
  const known = [...values, ...switches].map((name) => `--${name}`);
  const parsed = parseArgs(joinNegativeValues(args, known.slice(0, values.length)), {
    string: [...values, "_"],
    collect: values,
    boolean: switches,
    alias: { ...aliases },
    unknown(argument: string, key?: string): boolean {
      if (key === undefined) return true;
      const flag = argument.split("=")[0];
      throw new UsageError(`unknown option ${flag}${didYouMean(flag, known)}`);
    },
  });
  const flags: Arguments["flags"] = {};
  for (const name of switches) if (parsed[name]) flags[name] = true;
  for (const name of values) {
    const [value, ...more] = parsed[name] as string[] ?? [];
    if (more.length > 0) throw new UsageError(`--${name} is given more than once`);
    if (value === "") throw new UsageError(`--${name} needs a value`);
    if (value !== undefined) flags[name] = value;
  }
  return { operands: parsed._, flags };
}

/** Takes out each `--TYPE.OPTION=VALUE`, as `pipeline` does. */
export async function takeOverrides(
  args: readonly string[],
): Promise<{ options?: Record<string, string[]>; others: readonly string[] }> {
  const flag = /^--(\w+\.[\w.]+)/;
  if (!args.some((argument) => flag.test(argument))) return { others: args };
  return (await import("../pipeline/json/overrides.ts")).takeOptions(args, flag);
}

/** The parser would take the `-1` of `--count -1` for a flag. */
function joinNegativeValues(args: readonly string[], valued: readonly string[]): string[] {
  const joined: string[] = [];
  for (const argument of args) {
    const isValue = /^-[^-]/.test(argument) && !/^-[a-z]$/.test(argument) &&
      valued.includes(joined.at(-1)!);
    joined.push(isValue ? `${joined.pop()}=${argument}` : argument);
  }
  return joined;
}
