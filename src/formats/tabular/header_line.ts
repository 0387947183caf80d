/** A line of column names, as people write it. */
import { splitCells, withoutEmptyEnd } from "./cells.ts";
import { SEPARATORS } from "./dialect.ts";
import { type Aliases, dimensionNames } from "./names.ts";

function spellingsOf(axis: string, index: number): string[] {
  const words = ["coordinate", "coord", "koordinate", "position", "pos", "point", "cartesian"];
  const units = ["m", "mm", "cm", "ft"];
  return [
    ...words.flatMap((word) => [axis + word, word + axis]),
    ...units.map((unit) => axis + unit),
    `points${index}`,
  ];
}

const words = (text: string): string[] => text.split(" ");

const ALIASES: Aliases = {
  X: [...spellingsOf("x", 0), ...words("easting eastings eastingm east rechtswert ost e")]
    .concat(words("longitude lon long lng")),
  Y: [...spellingsOf("y", 1), ...words("northing northings northingm north hochwert nord n")]
    .concat(words("latitude lat")),
  Z: [...spellingsOf("z", 2), ...words("elevation elevationm elev el height heightm altitude alt")]
    .concat(words("höhe hoehe level rl h")),
  Intensity: ["i"],
};

/**
 * The ways to read a line as column names that include X and Y, the likeliest first. A header may
 * have another separator than its rows.
 */
export function readingsOfHeader(text: string, separator: string): string[][] {
  const line = text.replace(/^\s*(\/\/|#|%)+ */, "");
  // Where blanks separate, a unit stays with its name, and wide gaps may set off names of two words.
  const spaced = [
    splitCells(line.replace(/ (?=[([])/g, "\u00a0"), " "),
    splitCells(line.trim().replace(/\s{2,}/g, "\t"), "\t"),
  ];
  return [separator, ...SEPARATORS]
    .flatMap((each) => each === " " ? spaced : [splitCells(line, each)])
    .map((cells) => withoutEmptyEnd(cells).map((cell) => cell.replaceAll("\u00a0", " ")))
    .map((labels) => dimensionNames(labels, ALIASES))
    .filter((names) => names.includes("X") && names.includes("Y"));
}
