/** From the names that files give their columns to PDAL's dimension names. */
import { canonicalName } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { excerpt } from "./line_source.ts";

/** Other names of dimensions, in lower case without punctuation, the likeliest first. */
export type Aliases = Readonly<Record<string, readonly string[]>>;

const COMMON_ALIASES: Aliases = {
  Red: ["diffusered", "colorr", "colorred", "rf", "r"],
  Green: ["diffusegreen", "colorg", "colorgreen", "gf", "g"],
  Blue: ["diffuseblue", "colorb", "colorblue", "bf", "b"],
  Alpha: ["diffusealpha"],
  Classification: ["class", "cls"],
  ScanAngleRank: ["scanangle"],
  Infrared: ["nearinfrared"],
};

/** A name as `Aliases` spell it: without a unit in brackets or CloudCompare's `scalar_`. */
function keyOf(name: string): string {
  return name.normalize("NFKC").toLowerCase().replace(/^scalar_/, "")
    .replace(/[([][^()[\]]*[)\]]$/, "").replace(/[\s_.:-]/g, "");
}

/**
 * The dimension name of each column. A standard name outranks its aliases, which then keep their
 * own names. Two columns may come out with one name: see `requireDistinct`.
 */
export function dimensionNames(columns: readonly string[], moreAliases: Aliases = {}): string[] {
  const names = columns.map(canonicalName);
  const keys = columns.map(keyOf);
  const claim = (column: number, name: string): void => {
    if (column < 0 || names.includes(name)) return;
    names[column] = name;
    keys[column] = "";
  };
  keys.forEach((key, column) => {
    if (canonicalName(key) !== key) claim(column, canonicalName(key));
  });
  // One letter is taken for a colour only in the company of the other two.
  if (!["r", "g", "b"].every((letter) => keys.includes(letter))) {
    keys.forEach((key, column) => keys[column] = /^[rgb]$/.test(key) ? "" : key);
  }
  for (const [name, aliases] of Object.entries({ ...COMMON_ALIASES, ...moreAliases })) {
    for (const alias of aliases) claim(keys.indexOf(alias), name);
  }
  return names;
}

export function requireDistinct(names: readonly string[], advice = ""): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) {
      throw new PoissonDiskError(`two fields are named ${excerpt(name)}${advice}`);
    }
    seen.add(name);
  }
}
