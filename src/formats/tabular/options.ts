/** Reads the values of PDAL's options, which are all text. */
import type { ScalarType } from "../../cloud/dimensions.ts";
import { UsageError } from "../../cloud/errors.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { excerpt } from "./line_source.ts";
import { MOST_DECIMALS } from "./number_buffer.ts";

/** What an option's text stands for, whatever its case, or undefined if it is not set. */
export function choiceOption<Value>(
  options: FormatOptions,
  name: string,
  choices: Readonly<Record<string, Value>>,
): Value | undefined {
  const text = options[name]?.trim().toLowerCase();
  if (text === undefined) return undefined;
  if (Object.hasOwn(choices, text)) return choices[text];
  throw new UsageError(
    `${name} must be one of ${Object.keys(choices).join(", ")}, not ${excerpt(options[name])}`,
  );
}

/** Every switch of these formats is on unless it is set to `false`. */
export function switchOption(options: FormatOptions, name: string): boolean {
  return choiceOption(options, name, { true: true, false: false }) ?? true;
}

export function listOption(options: FormatOptions, name: string): string[] {
  return (options[name] ?? "").split(",").filter((entry) => entry.trim() !== "");
}

export function parseWhole(text: string, name: string, most = Infinity): number {
  if (/^\d+$/.test(text.trim()) && Number(text) <= most) return Number(text);
  const limit = most === Infinity ? "" : ` up to ${most}`;
  throw new UsageError(`${name} must be a whole number${limit}, not ${excerpt(text)}`);
}

export function parsePrecision(text: string | undefined): number | undefined {
  return text === undefined ? undefined : parseWhole(text, "precision", MOST_DECIMALS);
}

/** The names that PLY and PDAL have for each type. PLY's original name comes first. */
export const TYPE_NAMES: Readonly<Record<ScalarType, readonly string[]>> = {
  int8: ["char", "int8", "int8_t", "signed8"],
  uint8: ["uchar", "uint8", "uint8_t", "unsigned8"],
  int16: ["short", "int16", "int16_t", "signed16"],
  uint16: ["ushort", "uint16", "uint16_t", "unsigned16"],
  int32: ["int", "int32", "int32_t", "signed32"],
  uint32: ["uint", "uint32", "uint32_t", "unsigned32"],
  int64: ["long", "int64", "int64_t", "signed64"],
  uint64: ["ulong", "uint64", "uint64_t", "unsigned64"],
  float: ["float", "float32"],
  double: ["double", "float64"],
};

export function typeNamed(text: string): ScalarType | undefined {
  const types = Object.keys(TYPE_NAMES) as ScalarType[];
  return types.find((type) => TYPE_NAMES[type].includes(text.trim().toLowerCase()));
}

export function parseType(text: string | undefined): ScalarType | undefined {
  if (text === undefined) return undefined;
  const type = typeNamed(text);
  if (type) return type;
  const known = Object.keys(TYPE_NAMES).join(", ");
  throw new UsageError(`unknown type ${excerpt(text)}; the types are ${known}`);
}
