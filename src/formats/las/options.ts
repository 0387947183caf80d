/** Parsers for the values of PDAL's options, which arrive as text. */
import { UsageError } from "../../cloud/errors.ts";
import type { FormatOptions } from "../../cloud/format.ts";

export function badOption(name: string, value: string, expected: string): UsageError {
  return new UsageError(`option ${name} must be ${expected}, not ${JSON.stringify(value)}`);
}

export function integerOption(
  options: FormatOptions,
  name: string,
  lowest: number,
  highest: number,
): number | undefined {
  const text = options[name];
  if (text === undefined) return undefined;
  const value = /^\s*\d+\s*$/.test(text) ? Number(text) : NaN;
  if (value >= lowest && value <= highest) return value;
  throw badOption(name, text, `a whole number from ${lowest} to ${highest}`);
}

/** One of `choices`, which are in lower case, whatever the case of the value. */
export function choiceOption(
  options: FormatOptions,
  name: string,
  choices: readonly string[],
): string | undefined {
  const choice = options[name]?.toLowerCase();
  if (choice === undefined || choices.includes(choice)) return choice;
  throw badOption(name, options[name], `one of ${choices.join(", ")}`);
}

export function booleanOption(options: FormatOptions, name: string): boolean {
  return choiceOption(options, name, ["true", "false"]) === "true";
}

export function listOption(options: FormatOptions, name: string): string[] {
  return (options[name] ?? "").split(",").map((item) => item.trim()).filter(Boolean);
}
