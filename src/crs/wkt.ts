/** Just enough reading of WKT to find its units and codes without loading PROJ. */

/** A keyword with its bracketed list, split into plain values and nested nodes. */
export interface WktNode {
  readonly keyword: string;
  readonly values: string[];
  readonly children: WktNode[];
}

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

export function childrenOf(node: WktNode | undefined, keyword: RegExp): WktNode[] {
  return node?.children.filter((child) => keyword.test(child.keyword)) ?? [];
}
