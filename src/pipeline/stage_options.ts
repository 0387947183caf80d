import { UsageError } from "../cloud/errors.ts";

/** As in PDAL every value is text, and a list repeats its option. */
export type OptionValues = ReadonlyMap<string, readonly string[]>;

/** The number that all of `text` spells, or NaN. */
export function numberIn(text: string): number {
  return /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i.test(text) ? Number(text) : NaN;
}

/** A stage's options, read by type. A getter gives `undefined` for one that is absent. */
export class StageOptions {
  constructor(readonly values: OptionValues) {}

  /** Every value of an option that may be repeated. */
  texts(name: string): readonly string[] {
    return this.values.get(name) ?? [];
  }

  /** The items of an option that may be repeated, or hold several between commas. */
  list(name: string): string[] {
    return this.texts(name).flatMap((text) => text.split(",")).map((item) => item.trim())
      .filter((item) => item !== "");
  }

  text(name: string): string | undefined {
    const texts = this.values.get(name);
    if (!texts) return undefined;
    if (texts.length > 1) throw new UsageError(`${name} takes one value, not ${texts.length}`);
    if (!texts[0]) throw new UsageError(`${name} needs a value`);
    return texts[0];
  }

  number(name: string, least: number): number | undefined {
    return this.#parsed(name, `a number of ${least} or more`, (text) => {
      const value = numberIn(text);
      return value >= least && value < Infinity ? value : undefined;
    });
  }

  count(name: string): number | undefined {
    return this.#parsed(name, "a whole number of 0 or more", (text) => {
      const value = numberIn(text);
      return Number.isInteger(value) && value >= 0 ? value : undefined;
    });
  }

  choice<Choice extends string>(name: string, choices: readonly Choice[]): Choice | undefined {
    const expects = `${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}`;
    const find = (text: string): Choice | undefined =>
      choices.find((choice) => choice === text.trim().toLowerCase());
    return this.#parsed(name, expects, find);
  }

  flag(name: string): boolean {
    return this.choice(name, ["true", "false"]) === "true";
  }

  /** Those of `names` that were given, each list joined with commas. */
  joined(names: readonly string[]): Record<string, string> {
    const given = names.filter((name) => this.values.has(name));
    return Object.fromEntries(given.map((name) => [name, this.texts(name).join(",")]));
  }

  #parsed<Value>(
    name: string,
    expects: string,
    parse: (text: string) => Value | undefined,
  ): Value | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const value = parse(text);
    if (value !== undefined) return value;
    throw new UsageError(`${name} must be ${expects}, not ${JSON.stringify(text)}`);
  }
}

export function required<Value>(name: string, value: Value | undefined): Value {
  if (value === undefined) throw new UsageError(`the option ${name} is missing`);
  return value;
}
