/** A coordinate system in the comments of a PLY file, which has no other place for one. */
import { codesIn, type Crs, isWkt } from "../../cloud/crs.ts";

/** As this writer, S2P and others announce one: `crs: ...`, `projection: CRS ...`, `EPSG 25831`. */
const ANNOUNCEMENT =
  /^comment\s+(?:(?:projection|crs|srs|wkt|spatial[ _]?reference|coordinate[ _]system)\b[\s:=]*)+(.*)$/i;
const BARE_CODE = /^comment\s+(?:\w+[\s:=]+)??EPSG[\s:=]+(\d+(?:\+\d+)?)\s*$/i;
const SYSTEM_WKT = /^(\w*(CS|CRS))\s*[[(]/i;

/** Goes on with the line above. Common readers refuse a line of over 1,024 bytes. */
const CONTINUATION = "comment crs+ ";
const PIECES = /.{1,200}(?<! )|.+/gsu;

const DETAILS = { unit: "crs_unit", heightUnit: "crs_height_unit", geoKeys: "crs_geo_keys" };

export interface CommentedCrs {
  readonly crs?: Crs;
  /** The comments that say nothing of it. */
  readonly others: readonly string[];
}

/** `comments` are whole lines of a header. The first system counts. */
export function readCrsComments(comments: readonly string[]): CommentedCrs {
  const groups: string[][] = [];
  for (const line of comments) {
    if (line.startsWith(CONTINUATION) && groups.length > 0) groups.at(-1)!.push(line);
    else groups.push([line]);
  }
  const texts = groups.map(([first, ...rest]) =>
    first + rest.map((line) => line.slice(CONTINUATION.length)).join("")
  );
  const text = texts.map(systemIn).find(Boolean);
  if (!text) return { others: comments };
  const detail = (tag: string): string | undefined =>
    texts.find((line) => line.startsWith(`comment ${tag} `))?.slice(`comment ${tag} `.length);
  const size = (tag: string): number | undefined =>
    Number(detail(tag)) > 0 ? Number(detail(tag)) : undefined;
  const found = {
    unit: size(DETAILS.unit),
    heightUnit: size(DETAILS.heightUnit),
    geoKeys: detail(DETAILS.geoKeys),
  };
  const isOfCrs = (line: string): boolean =>
    !!systemIn(line) || Object.values(DETAILS).some((tag) => line.startsWith(`comment ${tag} `));
  return {
    crs: { text, ...Object.fromEntries(Object.entries(found).filter(([, value]) => value)) },
    others: groups.filter((_, index) => !isOfCrs(texts[index])).flat(),
  };
}

/** No lines if `readCrsComments` would not know the system in them. */
export function formatCrsComments(crs: Crs): string[] {
  const details = (Object.keys(DETAILS) as (keyof typeof DETAILS)[])
    .flatMap((key) => crs[key] === undefined ? [] : `${DETAILS[key]} ${crs[key]}`);
  const lines = [`crs ${crs.text}`, ...details].flatMap((entry) =>
    entry.replace(/\s*\p{Cc}[\s\p{Cc}]*/gu, " ").trim().match(PIECES)!
      .map((piece, index) => (index > 0 ? CONTINUATION : "comment ") + piece)
  );
  return readCrsComments(lines).crs ? lines : [];
}

function systemIn(comment: string): string | undefined {
  const code = BARE_CODE.exec(comment)?.[1];
  if (code) return `EPSG:${code}`;
  const text = ANNOUNCEMENT.exec(comment)?.[1].trim() ?? "";
  if (/^EPSG/i.test(text) && codesIn(text)) return text.toUpperCase();
  const isDefinition = (isWkt(text) && SYSTEM_WKT.test(text)) || /^(\+proj=|\{.*"type")/.test(text);
  return isDefinition || /^(ESRI|OGC|IGNF):\w+$/.test(text) ? text : undefined;
}
