/** Splits the list of nodes into hierarchy pages, so that a viewer fetches only those it needs. */
import { ENTRY_SIZE, type HierarchyEntry, PAGE_COUNT, serializePage } from "../format.ts";
import { keyText, parentKey } from "./cube.ts";

const LEVELS_PER_PAGE = 4;
/** A subtree with fewer nodes is not worth a request of its own. */
const LEAST_PAGE_ENTRIES = 64;

interface Subtree {
  readonly entry: HierarchyEntry;
  readonly children: Subtree[];
  size: number;
}

export interface Pages {
  /** All pages. The root's is first, since some readers look for it there. */
  readonly bytes: Uint8Array;
  readonly rootPageSize: number;
}

/** `entries` list parents before children, and the pages will lie at `start` in the file. */
export function layOutPages(entries: readonly HierarchyEntry[], start: number): Pages {
  const pages = new Map<Subtree, Subtree[]>();
  const tops = [linkTree(entries)];
  for (const top of tops) {
    const listed = [top];
    for (const node of listed) {
      const depth = node.entry.depth - top.entry.depth;
      if (depth === LEVELS_PER_PAGE && node.size >= LEAST_PAGE_ENTRIES) tops.push(node);
      else listed.push(...node.children);
    }
    pages.set(top, listed);
  }
  const links = new Map<Subtree, HierarchyEntry>();
  for (const [top, listed] of pages) {
    const size = listed.length * ENTRY_SIZE;
    links.set(top, { ...top.entry, start, size, count: PAGE_COUNT });
    start += size;
  }
  const all = [...pages].flatMap(([top, listed]) =>
    listed.map((node) => node === top ? node.entry : links.get(node) ?? node.entry)
  );
  return { bytes: serializePage(all), rootPageSize: links.get(tops[0])!.size };
}

function linkTree(entries: readonly HierarchyEntry[]): Subtree {
  const nodes = entries.map((entry): Subtree => ({ entry, children: [], size: 1 }));
  const byKey = new Map(nodes.map((node) => [keyText(node.entry), node]));
  for (const node of nodes.slice(1).reverse()) {
    const parent = byKey.get(keyText(parentKey(node.entry)))!;
    parent.children.unshift(node);
    parent.size += node.size;
  }
  return nodes[0];
}
