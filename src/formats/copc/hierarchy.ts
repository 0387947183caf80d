/** Finds the nodes of a COPC file that a box and a resolution need. */
import { type Box, boxesMeet } from "../../cloud/box.ts";
import { bytesAt, fetchSpans, type RangedFile } from "../../cloud/ranged_file.ts";
import type { Chunk } from "../las/laz/chunk_table.ts";
import type { LasSource } from "../las/source.ts";
import { isKind } from "../las/vlr.ts";
import { checkKeys, checkPlaces, damaged, nameOf, NoOctree } from "./damage.ts";
import {
  COPC_HIERARCHY_VLR,
  COPC_INFO_VLR,
  type CopcInfo,
  ENTRY_SIZE,
  type HierarchyEntry,
  INFO_SIZE,
  type NodeKey,
  nodeSides,
  PAGE_COUNT,
  parseInfo,
  parsePage,
} from "./format.ts";

export interface Window {
  readonly box?: Box;
  /** The spacing that is fine enough. 0 asks for every level. */
  readonly resolution: number;
}

/** Those of the file's `chunks` that can hold a point of the window, in the file's order. */
export async function chunksInWindow(
  file: RangedFile,
  source: LasSource,
  chunks: readonly Chunk[],
  { box, resolution }: Window,
): Promise<Chunk[]> {
  const vlr = source.vlrs.find((vlr) => isKind(vlr, COPC_INFO_VLR));
  if (!vlr) throw new NoOctree("it is not COPC: it has no COPC info record");
  if (chunks.length === 0) return [];
  const info = parseInfo(await bytesAt(file, vlr.payloadStart, Math.min(vlr.size, INFO_SIZE)));
  const { center, halfSize, spacing } = info;
  if (!center.every(Number.isFinite) || !(halfSize >= 0 && halfSize < Infinity)) {
    throw damaged("its cube has no place or size");
  }
  if (resolution > 0 && !(spacing > 0)) throw damaged(`its spacing is ${spacing}`);
  const deepest = resolution > 0
    ? Math.max(0, Math.ceil(Math.log2(spacing / resolution)))
    : Infinity;
  // Writers sort points into nodes before they round them to the file's grid.
  const margins = source.header.grids.map(({ scale }) => Math.abs(scale));
  const isNeeded = (key: NodeKey): boolean =>
    key.depth <= deepest && (!box || boxesMeet(nodeSides(info, key), box, margins));

  const entries = await readEntries(file, source, info, isNeeded);
  checkKeys(entries);
  const nodes = new Map(entries.filter(({ count }) => count > 0).map((node) => [node.start, node]));
  const described = chunks.filter(({ start, count }) => nodes.get(start)?.count === count);
  const unreadPages = entries.filter((entry) => entry.count === PAGE_COUNT && !isNeeded(entry));
  const isWholeTree = unreadPages.length === 0;
  if (described.length < (isWholeTree ? Math.max(nodes.size, chunks.length) : nodes.size)) {
    throw damaged("its nodes are not the file's chunks");
  }
  const { needed = [], skipped = [] } = Object.groupBy(
    chunks,
    ({ start }) => nodes.has(start) && isNeeded(nodes.get(start)!) ? "needed" : "skipped",
  );
  if (box) checkPlaces(file.path, source, info, skipped, nodes, unreadPages);
  return needed;
}

/** The entries of the root page, and of the pages below it whose top node is needed. */
async function readEntries(
  file: RangedFile,
  { vlrs }: LasSource,
  info: CopcInfo,
  isNeeded: (key: NodeKey) => boolean,
): Promise<HierarchyEntry[]> {
  const records = vlrs.filter((vlr) => isKind(vlr, COPC_HIERARCHY_VLR));
  // Pages that lead back to one another would use up more than the records hold.
  let room = records.reduce((sum, { size }) => sum + size, 0);
  const found: HierarchyEntry[][] = [];
  const { rootPageStart: start, rootPageSize: size } = info;
  let pages = [{ depth: 0, x: 0, y: 0, z: 0, start, size }];
  while (pages.length > 0) {
    for (const { start, size } of pages) {
      room -= size;
      const isInRecord = records.some((record) =>
        start >= record.payloadStart && start + size <= record.payloadStart + record.size
      );
      if (size <= 0 || size % ENTRY_SIZE !== 0 || !isInRecord || room < 0) {
        throw damaged(`there cannot be a page of ${size} bytes at byte ${start}`);
      }
    }
    const spans = pages.map(({ start, size }) => ({ start, end: start + size }));
    await fetchSpans(file, spans.sort((a, b) => a.start - b.start));
    const before = found.length;
    for (const page of pages) {
      const entries = parsePage(await bytesAt(file, page.start, page.size));
      if (!entries.some((entry) => nameOf(entry) === nameOf(page))) {
        throw damaged(`the page of node ${nameOf(page)} does not list it`);
      }
      found.push(entries);
    }
    pages = found.slice(before).flat()
      .filter((entry) => entry.count === PAGE_COUNT && isNeeded(entry));
  }
  return found.flat();
}
