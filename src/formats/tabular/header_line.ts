/** A line of column names, as people write it. */
import { isStandardName, POSITION } from "../../cloud/dimensions.ts";
import { splitCells, withoutEmptyEnd } from "./cells.ts";
import { SEPARATORS } from "./dialect.ts";
import { excerpt } from "./line_source.ts";
import { dimensionNames } from "./names.ts";

export interface HeaderReading {
  /** As the file spells them. */
  readonly labels: readonly string[];
  readonly names: readonly string[];
}

type Axis = typeof POSITION[number];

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

const ALIASES = {
  X: [...spellingsOf("x", 0), ...words("easting eastings eastingm east rechtswert ostwert ost e")]
    .concat(words("este longitude lon long lng")),
  Y: [...spellingsOf("y", 1), ...words("northing northings northingm north hochwert nordwert")]
    .concat(words("nord norte n latitude lat")),
  Z: [...spellingsOf("z", 2), ...words("elevation elevationm elev el height heightm altitude alt")]
    .concat(words("höhe hoehe cota hoogte level reducedlevel rl h")),
  Intensity: ["i"],
};

/** These mean a coordinate beside any word but those of `NO_POSITION`. */
const SURE_WORDS = /^(eastings?|northings?|rechtswert|hochwert|l(ong|at)itude|elev(ation)?)$/;
const NO_POSITION = RegExp(
  "^(d|s|sd|std|stdev|dev|deviation|sigma|rms|err|error|acc|accuracy|precision|prec|delta|diff|" +
    "difference|residual|offset|shift|false|min|max|angle|mask|velocity|antenna|base|origin)$",
);
/** The other words of an axis need one of these, since `Target Height` is no Z. */
const QUALIFIER = RegExp(
  "^(local|grid|ground|map|site|plant|world|global|national|project|projected|proj|state|plane|" +
    "utm|gk|mga|itm|bng|os|osgb|rd|lv|wgs|etrs|nad|navd|ngvd|gda|ahd|odn|ü|nn|nhn|msl|ecef|gps|gnss|" +
    "ortho|orthometric|ellipsoid|ellipsoidal|ellip|surface|terrain|measured|adjusted|final|" +
    "coord|coordinate|point|pt|position|pos|value|in|m|metres|meters|ft|feet|us|deg|dd|\\d+)$",
);
const DEPTH = /^(depths?|tiefe|sounding|profondeur|profundidad|diepte)$/;
const MOST_WORDS = 5;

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
    .map((labels) => ({ labels, names: withQualifiedAxes(dimensionNames(labels, ALIASES)) }))
    .filter(({ names }) => names.includes("X") && names.includes("Y"));
}

/** What is not sure about a reading, in words. */
export function doubtsOfHeader({ labels, names }: HeaderReading): string[] {
  return POSITION.flatMap((axis) => {
    const label = labels[names.indexOf(axis)];
    if (label === undefined || isStandardName(label)) return [];
    const taken = `${excerpt(label)} is taken as ${axis}`;
    if (isDepth(label)) return `${taken}, with its sign as it is`;
    const rival = names.find((name) => !isStandardName(name) && meansAxis(name, axis));
    return rival === undefined ? [] : `${taken}, not ${excerpt(rival)}`;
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

function wordsOf(label: string): string[] {
  if (/[,;|\t]/.test(label)) return [];
  const found = label.replace(/[([][^()[\]]*[)\]]/g, "").replace(/(?<=\p{Ll})(?=\p{Lu})/gu, " ")
    .toLowerCase().match(/\p{L}+|\d+/gu) ?? [];
  return found.length > MOST_WORDS ? [] : found;
}

function meansAxis(label: string, axis: Axis): boolean {
  const all = wordsOf(label);
  return all.some((word, index) => {
    if (word !== axis.toLowerCase() && !ALIASES[axis].includes(word)) return false;
    const others = all.toSpliced(index, 1);
    if (SURE_WORDS.test(word)) return !others.some((other) => NO_POSITION.test(other));
    return others.every((other) => QUALIFIER.test(other));
  });
}

function isDepth(label: string): boolean {
  const all = wordsOf(label);
  return all.some((word) => DEPTH.test(word)) && !all.some((word) => NO_POSITION.test(word));
}
