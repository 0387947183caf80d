/** A line of column names, as people write it. */
import { canonicalName, isStandardName, POSITION } from "../../cloud/dimensions.ts";
import { type Axis, AXIS_WORDS, isDepth, meansAxis, saysAxis } from "./axis_words.ts";
import { splitCells, withoutEmptyEnd } from "./cells.ts";
import { SEPARATORS } from "./dialect.ts";
import { excerpt } from "./line_source.ts";
import { dimensionNames } from "./names.ts";

export interface HeaderReading {
  /** As the file spells them. */
  readonly labels: readonly string[];
  readonly names: readonly string[];
}

function spellingsOf(axis: string, index: number): string[] {
  const words = ["coordinate", "coord", "koordinate", "position", "pos", "point", "cartesian"];
  const units = ["m", "mm", "cm", "ft"];
  return [
    ...words.flatMap((word) => [axis + word, word + axis]),
    ...units.map((unit) => axis + unit),
    `points${index}`,
  ];
}

const ALIASES = {
  X: [...spellingsOf("x", 0), ...AXIS_WORDS.X],
  Y: [...spellingsOf("y", 1), ...AXIS_WORDS.Y],
  Z: [...spellingsOf("z", 2), ...AXIS_WORDS.Z],
  Intensity: ["i"],
};

/**
 * The ways to read a line as column names that include X and Y, the likeliest first. A header may
 * have another separator than its rows.
 */
export function readingsOfHeader(text: string, separator: string): HeaderReading[] {
  const line = text.replace(/^\s*(\/\/|#|%)+ */, "");
  // Where blanks separate, a unit stays with its name, and wide gaps may set off names of two words.
  const spaced = [
    splitCells(line.replace(/ (?=[([])/g, "\u00a0"), " "),
    splitCells(line.trim().replace(/\s{2,}/g, "\t"), "\t"),
  ];
  return [separator, ...SEPARATORS]
    .flatMap((each) => each === " " ? spaced : [splitCells(line, each)])
    .map((cells) => withoutEmptyEnd(cells).map((cell) => cell.replaceAll("\u00a0", " ")))
    .map((labels) => ({ labels, names: namesOf(labels) }))
    .filter(({ names }) => names.includes("X") && names.includes("Y"));
}

/** In many countries X is the northing, so where the words say so, they outrank the letters. */
function namesOf(labels: readonly string[]): string[] {
  const names = withQualifiedAxes(dimensionNames(labels, ALIASES));
  const [first, second] = ["X", "Y"].map((axis) => labels[names.indexOf(axis)] ?? "");
  const agrees = saysAxis(first, "X") || saysAxis(second, "Y");
  return !agrees && (saysAxis(first, "Y") || saysAxis(second, "X")) ? swapped(names) : names;
}

export function swapped(names: readonly string[]): string[] {
  return names.map((name) => name === "X" ? "Y" : name === "Y" ? "X" : name);
}

/** Whether words, and not only the letters X and Y, say which coordinate points east. */
export function statesDirections({ labels, names }: HeaderReading): boolean {
  return (["X", "Y"] as const).some((axis) => saysAxis(labels[names.indexOf(axis)], axis));
}

/**
 * Receivers export columns for a map grid even when they have none. Where the columns of X and Y,
 * or that of Z, are `empty`, this takes others that can stand for them.
 */
export function withFilledAxes(reading: HeaderReading, empty: readonly number[]): HeaderReading {
  const { labels } = reading;
  const filled = namesOf(labels.map((label, column) => empty.includes(column) ? "" : label));
  const names = [...reading.names];
  for (const axes of [["X", "Y"], ["Z"]]) {
    if (!axes.every((axis) => empty.includes(names.indexOf(axis)) && filled.includes(axis))) {
      continue;
    }
    for (const axis of axes) {
      const column = names.indexOf(axis);
      names[column] = isStandardName(labels[column]) ? "" : labels[column];
      names[filled.indexOf(axis)] = axis;
    }
  }
  return { ...reading, names };
}

/** What is not sure about a reading, in words. */
export function doubtsOfHeader(
  { labels, names }: HeaderReading,
  empty: readonly number[],
): string[] {
  return POSITION.flatMap((axis) => {
    const label = labels[names.indexOf(axis)];
    if (label === undefined || canonicalName(label) === axis) return [];
    const taken = `${excerpt(label)} is taken as ${axis}`;
    if (isStandardName(label)) return `${taken}, to go with the other column's name`;
    if (isDepth(label)) return `${taken}, with its sign as it is`;
    const rival = labels.findIndex((label, column) =>
      !isStandardName(names[column]) && meansAxis(label, axis)
    );
    if (rival < 0) return [];
    return `${taken}, not ${empty.includes(rival) ? "the empty " : ""}${excerpt(labels[rival])}`;
  });
}

/** Finds the axes that no plain name gave in names such as `Local Northing`, and Z in a depth. */
function withQualifiedAxes(names: string[]): string[] {
  const claim = (axis: Axis, fits: (label: string) => boolean): void => {
    if (names.includes(axis)) return;
    const column = names.findIndex((name) => !isStandardName(name) && fits(name));
    if (column >= 0) names[column] = axis;
  };
  for (const axis of POSITION) claim(axis, (label) => meansAxis(label, axis));
  claim("Z", isDepth);
  return names;
}
