/** Coordinate reference systems: carried and compared, never transformed. */

export interface Crs {
  /** WKT as the source gave it, or a code such as `EPSG:25831` or `EPSG:25831+5782`. */
  readonly text: string;
  /** What a code in `text` stands for horizontally, if that is known. */
  readonly wkt?: string;
  /** Metres in a horizontal unit, if the source gives one beside a code. It may differ from the code's. */
  readonly unit?: number;
  /** The same for heights. */
  readonly heightUnit?: number;
  /** The defining GeoTIFF keys of a system that `text` can only name. */
  readonly geoKeys?: string;
}

/** A keyword with its bracketed list, split into plain values and nested nodes. */
interface WktNode {
  readonly keyword: string;
  readonly values: string[];
  readonly children: WktNode[];
}

/** The horizontal or the vertical part of a system: its code, its definition, or both. */
interface Part {
  readonly code?: number;
  readonly node?: WktNode;
}

const PROJECTED = /^PROJ(CS|CRS|ECTEDCRS)$/;
const HORIZONTAL = /^(PROJ(CS|CRS|ECTEDCRS)|GEO(GCS|CCS|GCRS|DCRS|DETICCRS|GRAPHICCRS))$/;
const VERTICAL = /^VERT(_CS|CS|CRS|ICALCRS)$/;
const UNNAMED = /^(unknown|unnamed|user.?defined|$)/i;
const MOST_WKT_DEPTH = 32;

/** Whether two descriptions name one system: by their EPSG codes, or else by what they define. */
export function sameCrs(a: Crs, b: Crs): boolean {
  if (a.geoKeys !== undefined || b.geoKeys !== undefined) return a.geoKeys === b.geoKeys;
  const [first, second] = [partsOf(a), partsOf(b)];
  const units = [a.unit ?? unitOf(first.horizontal), b.unit ?? unitOf(second.horizontal)];
  if (units[0] && units[1] && !isClose(units[0], units[1])) return false;
  if (a.text === b.text) return true;
  if (!first.horizontal || !second.horizontal) {
    return a.text.replace(/\s/g, "") === b.text.replace(/\s/g, "");
  }
  return samePart(first.horizontal, second.horizontal, sameDefinition) &&
    samePart(first.vertical, second.vertical, sameHeights);
}

/** A short name for messages. */
export function crsName(crs: Crs): string {
  const name = /"([^"\n]+)"/.exec(crs.text)?.[1] ?? crs.text.split("\n")[0];
  return crs.unit && crs.unit !== 1 ? `${name} (units of ${+crs.unit.toFixed(7)} m)` : name;
}

/** The EPSG codes that the description gives for the system's parts. */
export function epsgCodes(crs: Crs): { horizontal?: number; vertical?: number } {
  const { horizontal, vertical } = partsOf(crs);
  return { horizontal: horizontal?.code, vertical: vertical?.code };
}

export function isWkt(text: string): boolean {
  return /^\s*\w+\s*[[(]/.test(text);
}

function partsOf({ text, wkt = "" }: Crs): { horizontal?: Part; vertical?: Part } {
  const codes = /^\s*(?:EPSG:)?(\d+)(?:\+(?:EPSG:)?(\d+))?\s*$/i.exec(text);
  const root = parseWkt(codes ? wkt : text);
  const [horizontal, vertical] = [find(root, HORIZONTAL), find(root, VERTICAL)];
  if (codes) {
    return {
      horizontal: { code: Number(codes[1]), node: horizontal },
      vertical: codes[2] ? { code: Number(codes[2]) } : undefined,
    };
  }
  // Writers fill in an "unknown" vertical system just to give heights a unit.
  const hasHeights = vertical && (codeOf(vertical) || !UNNAMED.test(vertical.values[0] ?? ""));
  return {
    horizontal: horizontal && { code: codeOf(horizontal), node: horizontal },
    vertical: hasHeights ? { code: codeOf(vertical), node: vertical } : undefined,
  };
}

/** Reads WKT 1, its ESRI dialect and WKT 2. Whatever is malformed gives an incomplete tree. */
function parseWkt(text: string): WktNode {
  const open: WktNode[] = [{ keyword: "", values: [], children: [] }];
  const tokens = text.matchAll(/"([^"]*)"|([^\s,"[\]()]+)(\s*[[(])?|[\])]/g);
  for (const [, quoted, word, bracket] of tokens) {
    const parent = open.at(-1)!;
    if (bracket) {
      if (open.length > MOST_WKT_DEPTH) break;
      open.push({ keyword: word.toUpperCase(), values: [], children: [] });
      parent.children.push(open.at(-1)!);
    } else if ((quoted ?? word) !== undefined) parent.values.push(quoted ?? word);
    else if (open.length > 1) open.pop();
  }
  return open[0];
}

/** The matching nodes below `node`, in the order of the text. */
function findAll(node: WktNode | undefined, keyword: RegExp): WktNode[] {
  return (node?.children ?? []).flatMap((child) =>
    keyword.test(child.keyword) ? [child] : findAll(child, keyword)
  );
}

function find(node: WktNode | undefined, keyword: RegExp): WktNode | undefined {
  return findAll(node, keyword).at(0);
}

function codeOf(node: WktNode | undefined): number | undefined {
  const id = node?.children.find(({ keyword, values }) =>
    /^(AUTHORITY|ID)$/.test(keyword) && values[0]?.toUpperCase() === "EPSG"
  );
  const code = Number(id?.values[1]);
  return code > 0 && code !== 32767 ? code : undefined;
}

function lengthUnitOf(node: WktNode): number | undefined {
  const axes = node.children.filter(({ keyword }) => keyword === "AXIS");
  const unit = [node, ...axes].flatMap(({ children }) => children)
    .find(({ keyword }) => /^(LENGTH)?UNIT$/.test(keyword));
  return Number(unit?.values[1]) || undefined;
}

function unitOf(part: Part | undefined): number | undefined {
  return part?.node && PROJECTED.test(part.node.keyword) ? lengthUnitOf(part.node) : undefined;
}

/** Tight enough to tell the US survey foot from the foot, and WGS 84's ellipsoid from GRS 80. */
function isClose(a: number, b: number): boolean {
  return Math.abs(a - b) <= 2e-9 * Math.max(1, Math.abs(a));
}

function samePart(
  a: Part | undefined,
  b: Part | undefined,
  sameNodes: (a: WktNode, b: WktNode) => boolean,
): boolean {
  if (!a || !b) return a === b;
  if (a.code && b.code) return a.code === b.code;
  return a.node !== undefined && b.node !== undefined && sameNodes(a.node, b.node);
}

function sameHeights(a: WktNode, b: WktNode): boolean {
  return sameDatum(a, b) && isClose(lengthUnitOf(a) ?? 1, lengthUnitOf(b) ?? 1);
}

function sameDefinition(a: WktNode, b: WktNode): boolean {
  const [first, second] = [figuresOf(a), figuresOf(b)];
  return methodOf(a) === methodOf(b) && sameDatum(a, b) && first.length === second.length &&
    first.every(([role, value], at) => role === second[at][0] && isClose(value, second[at][1]));
}

/** The projection without the words that dialects add to its name, or the kind of coordinates. */
function methodOf(node: WktNode): string {
  const isCartesian = node.keyword === "GEOCCS" ||
    /^cartesian$/i.test(find(node, /^CS$/)?.values[0] ?? "");
  const name = find(node, /^(PROJECTION|METHOD)$/)?.values[0] ?? (isCartesian ? "xyz" : "angles");
  return name.toLowerCase().replace(/gauss.kruger/, "transverse mercator")
    .replace(/conic|equal.area|variant..|[12]sp|[^a-z]/g, "");
}

const PARAMETER_ROLES: readonly (readonly [string, RegExp])[] = [
  ["scale", /scale/i],
  ["easting", /easting/i],
  ["northing", /northing/i],
  ["parallel", /parallel/i],
  ["longitude", /longitude|meridian/i],
  ["latitude", /latitude/i],
];

/** The numbers that define a system, by role and sorted, without those that have no effect. */
function figuresOf(node: WktNode): [string, number][] {
  const ellipsoid = find(node, /^(SPHEROID|ELLIPSOID)$/)?.values ?? [];
  const figures: [string, number][] = [
    ["radius", Number(ellipsoid[1])],
    ["flattening", Number(ellipsoid[2])],
    ["meridian", Number(find(node, /^PRIMEM$/)?.values[1])],
    ...findAll(node, /^PARAMETER$/).map(({ values: [name = "", value] }): [string, number] => [
      PARAMETER_ROLES.find(([, words]) => words.test(name))?.[0] ?? name.toLowerCase(),
      Number(value),
    ]),
  ];
  return figures.filter(([role, value]) => value && !(role === "scale" && value === 1))
    .sort((a, b) => a[0].localeCompare(b[0]) || a[1] - b[1]);
}

/** A datum without a name agrees with any. */
function sameDatum(a: WktNode, b: WktNode): boolean {
  const [first, second] = [a, b].map((node) =>
    find(node, /^(V?DATUM|VERT_DATUM|ENSEMBLE|GEODETICDATUM|VERTICALDATUM)$/)
  );
  if (codeOf(first) && codeOf(second)) return codeOf(first) === codeOf(second);
  const [names, others] = [[a, first], [b, second]].map(([node, datum]) =>
    [datum, find(node, /^(GEOGCS|BASEGEO[GD]CRS)$/) ?? node]
      .map((named) => (named?.values[0] ?? "").replace(/^(D|GCS)_/, ""))
      .filter((name) => !UNNAMED.test(name)).map(abbreviate)
  );
  return names.length === 0 || others.length === 0 || names.some((name) => others.includes(name));
}

/** Brings `World Geodetic System 1984` and `WGS_84`, say, to one spelling. */
function abbreviate(name: string): string {
  const words = name.replace(/(19|20)(\d\d)/g, "$2").replace(/NAD(?=\d)/, "NA")
    .match(/[A-Z]+(?![a-z])|[A-Za-z][a-z]*|\d+/g)
    ?.filter((word) => !/^(datum|ensemble|of)$/i.test(word)) ?? [];
  const isSpeltOut = (word: string): boolean => /[a-z]/.test(word);
  const shortens = words.filter(isSpeltOut).length > 1;
  return words.map((word) => shortens && isSpeltOut(word) ? word[0] : word).join("").toLowerCase();
}

export interface LengthUnit {
  readonly name: string;
  readonly metres: number;
}

/** The units of nearly every scan, by their EPSG codes. */
export const COMMON_UNITS: ReadonlyMap<number, LengthUnit> = new Map([
  [9001, { name: "metre", metres: 1 }],
  [9002, { name: "foot", metres: 0.3048 }],
  [9003, { name: "US survey foot", metres: 1200 / 3937 }],
]);

/** Allows for a size written with seven digits, and tells the US survey foot from the foot. */
export function sameSize(a: number, b: number): boolean {
  return Math.abs(a - b) <= 5e-8 * a;
}

export function unitCodeOf(metres: number): number | undefined {
  return [...COMMON_UNITS].find(([, unit]) => sameSize(unit.metres, metres))?.[0];
}

/** A common unit gets its usual name and exact size, whatever the source called it. */
export function lengthUnit(metres: number, name = `unit of ${metres} m`): LengthUnit {
  return COMMON_UNITS.get(unitCodeOf(metres) ?? 0) ?? { name, metres };
}

/** The codes in text such as `EPSG:25831+5782`. A lone code may be that of a compound system. */
export function codesIn(text: string): { horizontal: number; vertical?: number } | undefined {
  const codes = /^\s*(?:EPSG:+)?(\d{1,9})(?:\s*\+\s*(?:EPSG:+)?(\d{1,9}))?\s*$/i.exec(text);
  if (!codes) return undefined;
  return { horizontal: Number(codes[1]), vertical: Number(codes[2]) || undefined };
}
