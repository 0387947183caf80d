/** Just enough reading of WKT to find its units and codes without loading PROJ. */
import { COMMON_UNITS, type LengthUnit, lengthUnit } from "../cloud/crs.ts";

/** A keyword with its bracketed list, split into plain values and nested nodes. */
export interface WktNode {
  readonly keyword: string;
  readonly values: string[];
  readonly children: WktNode[];
}

export const PLANAR = /^(PROJ(CS|CRS|ECTEDCRS)|DERIVEDPROJCRS|LOCAL_CS|ENG(INEERING)?CRS)$/;
export const GEODETIC = /^GEO(GCS|CCS|GCRS|DCRS|DETICCRS|GRAPHICCRS)$/;
export const HORIZONTAL = new RegExp(`${PLANAR.source}|${GEODETIC.source}`);
export const VERTICAL = /^VERT(_CS|CS|CRS|ICALCRS)$/;
const MOST_DEPTH = 32;

/** Reads WKT 1, its ESRI dialect and WKT 2. Whatever is malformed gives an incomplete tree. */
export function parseWkt(text: string): WktNode {
  const open: WktNode[] = [{ keyword: "", values: [], children: [] }];
  const tokens = text.matchAll(/"((?:[^"]|"")*)"|([^\s,"[\]()]+)(\s*[[(])?|[\])]/g);
  for (const [, quoted, word, bracket] of tokens) {
    const parent = open.at(-1)!;
    if (bracket) {
      if (open.length > MOST_DEPTH) break;
      open.push({ keyword: word.toUpperCase(), values: [], children: [] });
      parent.children.push(open.at(-1)!);
    } else if ((quoted ?? word) !== undefined) parent.values.push(quoted ?? word);
    else if (open.length > 1) open.pop();
  }
  return open[0];
}

/** The first matching node below `node`, in the order of the text. */
export function findNode(node: WktNode | undefined, keyword: RegExp): WktNode | undefined {
  for (const child of node?.children ?? []) {
    const found = keyword.test(child.keyword) ? child : findNode(child, keyword);
    if (found) return found;
  }
}

export function nodesBelow(node: WktNode, keyword: RegExp): WktNode[] {
  return node.children.flatMap((child) =>
    keyword.test(child.keyword) ? [child] : nodesBelow(child, keyword)
  );
}

export function childrenOf(node: WktNode | undefined, keyword: RegExp): WktNode[] {
  return node?.children.filter((child) => keyword.test(child.keyword)) ?? [];
}

/** The codes that the text states, as in `EPSG:25831+5782`, if each of its parts has one. */
export function statedCodes(text: string): string | undefined {
  const root = parseWkt(text);
  const vertical = findNode(root, VERTICAL);
  const hasHeights = vertical && !/^un(known|named)/i.test(vertical.values[0] ?? "");
  const codes = [findNode(root, HORIZONTAL), ...hasHeights ? [vertical] : []].map(codeIn);
  return codes.every(Boolean) ? `EPSG:${codes.join("+")}` : undefined;
}

export function statedHorizontalCode(text: string): number | undefined {
  return codeIn(findNode(parseWkt(text), HORIZONTAL));
}

function codeIn(system: WktNode | undefined): number | undefined {
  const id = childrenOf(system, /^(AUTHORITY|ID)$/).find(({ values }) => values[0] === "EPSG");
  const code = Number(id?.values[1]);
  // GeoTIFF's "user-defined" finds its way into WKT.
  return code > 0 && code !== 32767 ? code : undefined;
}

/** Some writers give a foot the size 1, and then its name is what is true. */
export function lengthOf(unit: WktNode | undefined): LengthUnit | undefined {
  const [name = "", size] = unit?.values ?? [];
  const metres = Number(size);
  if (metres === 1 && /f(oo|ee)t/i.test(name)) {
    return COMMON_UNITS.get(/US|survey/.test(name) ? 9003 : 9002);
  }
  return metres > 0 && metres < Infinity ? lengthUnit(metres, name) : undefined;
}

/** Sound WKT for the text's vertical system, which some writers put inside the projected one. */
export function verticalWkt(text: string): string | undefined {
  const vertical = findNode(parseWkt(text), VERTICAL);
  if (!vertical) return undefined;
  const datum = findNode(vertical, /DATUM$/)?.values[0] ?? "unknown";
  const { name, metres } = lengthOf(findNode(vertical, /UNIT$/)) ?? lengthUnit(1);
  return `VERT_CS["${vertical.values[0]}",VERT_DATUM["${datum}",2005],UNIT["${name}",${metres}]]`;
}
