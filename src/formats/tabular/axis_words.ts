/** The words by which people name the columns of coordinates. */
import type { POSITION } from "../../cloud/dimensions.ts";

export type Axis = typeof POSITION[number];

const words = (text: string): string[] => text.split(/\s+/);

/** In lower case, the likeliest first. */
export const AXIS_WORDS: Readonly<Record<Axis, readonly string[]>> = {
  X: words("easting eastings eastingm east rechtswert ostwert ost e este longitude lon long lng"),
  Y: words("northing northings northingm north hochwert nordwert nord norte n latitude lat"),
  Z: words(`elevation elevationm elev el height heightm altitude alt höhe hoehe cota hoogte level
    reducedlevel rl h`),
};

/** Some of these have other meanings too, so they count only where no column has a plainer name. */
const RARER_WORDS: typeof AXIS_WORDS = {
  X: words(`rechts est leste oost øst öst östlig itä itäinen wschód východ istok kelet doğu sağa
    восток схід 东 東 经 經 längengrad longitud longitudine долгота`),
  Y: words(`hoch noord norr nordlig pohjoinen północ sever sjever észak kuzey yukarı
    север північ 北 纬 緯 breitengrad latitud latitudine широта`),
  Z: words("quota høyde höjd korkeus wysokość výška magasság высота отметка 高"),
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
    "coord|coordinate|point|pt|position|pos|value|in|m|м|metres|meters|ft|feet|us|deg|dd|\\d+|" +
    "[坐座标標程度])$",
);
const DEPTH = /^(depths?|tiefe|sounding|profondeur|profundidad|diepte)$/;
const MOST_WORDS = 5;

/** Without what is in brackets. Each Chinese character is a word. */
function wordsOf(label: string): string[] {
  if (/[,;|\t]/.test(label)) return [];
  const found = label.normalize("NFKC").replace(/[([][^()[\]]*[)\]]/g, "")
    .replace(/(?<=\p{Ll})(?=\p{Lu})/gu, " ").replace(/\p{Script=Han}/gu, " $& ")
    .toLowerCase().match(/\p{L}+|\d+/gu) ?? [];
  return found.length > MOST_WORDS ? [] : found;
}

/** Whether a label such as `Local Northing` names an axis. A word outranks a letter beside it. */
export function meansAxis(label: string, axis: Axis): boolean {
  const all = wordsOf(label);
  const isQualified = all.some((word, index) =>
    word === axis.toLowerCase() && all.toSpliced(index, 1).every((other) => QUALIFIER.test(other))
  );
  return isQualified || hasWordFor(all, axis);
}

/** Whether a label has a word for an axis, if only in brackets, as `X (Northing)` has for Y. */
export function saysAxis(label: string, axis: Axis): boolean {
  // The N of a UTM zone is a hemisphere.
  const opened = label.normalize("NFKC").replace(/\d\s*n(orth)?\b|[()[\],;|]/gi, " ");
  return hasWordFor(wordsOf(opened), axis) || hasWordFor(wordsOf(label), axis);
}

function hasWordFor(all: readonly string[], axis: Axis): boolean {
  return all.some((word, index) => {
    if (!AXIS_WORDS[axis].includes(word) && !RARER_WORDS[axis].includes(word)) return false;
    const others = all.toSpliced(index, 1);
    if (SURE_WORDS.test(word)) return !others.some((other) => NO_POSITION.test(other));
    const letter = axis === "Z" ? /^z$/ : /^[xy]$/;
    return others.every((other) => QUALIFIER.test(other) || letter.test(other));
  });
}

export function isDepth(label: string): boolean {
  const all = wordsOf(label);
  return all.some((word) => DEPTH.test(word)) && !all.some((word) => NO_POSITION.test(word));
}
