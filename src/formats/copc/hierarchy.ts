/** Finds the nodes of a COPC file that a box and a resolution need. */
import { type Box, boxesMeet } from "../../cloud/box.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { readExactly } from "../../cloud/file_io.ts";
import type { Chunk } from "../las/laz/chunk_table.ts";
import type { LasSource } from "../las/source.ts";
import { isKind, readPayload } from "../las/vlr.ts";
import {
  COPC_HIERARCHY_VLR,
  COPC_INFO_VLR,
  type CopcInfo,
  ENTRY_SIZE,
  type HierarchyEntry,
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

/** The file has no octree that describes its chunks. Its points may still be sound. */
export class NoOctree extends PoissonDiskError {}

/** Those of the file's `chunks` that can hold a point of the window, in the file's order. */
export function chunksInWindow(
  file: Deno.FsFile,
  source: LasSource,
  chunks: readonly Chunk[],
  { box, resolution }: Window,
): Chunk[] {
  const vlr = source.vlrs.find((vlr) => isKind(vlr, COPC_INFO_VLR));
  if (!vlr) throw new NoOctree("it is not COPC: it has no COPC info record");
  if (chunks.length === 0) return [];
  const info = parseInfo(readPayload(file, vlr));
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
  const nodes = readNodes(file, source, info);
  return chunks.filter(({ start, count }) => {
    const node = nodes.get(start);
    if (node?.count !== count) throw damaged(`no node describes the chunk at byte ${start}`);
    return node.depth <= deepest && (!box || boxesMeet(nodeSides(info, node), box, margins));
  });
}

/** The nodes that have points, by where their chunks start. */
function readNodes(
  file: Deno.FsFile,
  { vlrs }: LasSource,
  info: CopcInfo,
): Map<number, HierarchyEntry> {
  const records = vlrs.filter((vlr) => isKind(vlr, COPC_HIERARCHY_VLR));
  // Pages that lead back to one another would use up more than the records hold.
  let room = records.reduce((sum, { size }) => sum + size, 0);
  const nodes = new Map<number, HierarchyEntry>();
  const pages = [{ start: info.rootPageStart, size: info.rootPageSize }];
  for (const { start, size } of pages) {
    room -= size;
    const isInRecord = records.some((record) =>
      start >= record.payloadStart && start + size <= record.payloadStart + record.size
    );
    if (size < 0 || size % ENTRY_SIZE !== 0 || !isInRecord || room < 0) {
      throw damaged(`there cannot be a page of ${size} bytes at byte ${start}`);
    }
    for (const entry of parsePage(readExactly(file, start, new Uint8Array(size)))) {
      if (entry.count === PAGE_COUNT) pages.push(entry);
      else if (entry.count > 0) nodes.set(entry.start, checked(entry));
    }
  }
  return nodes;
}

function checked(node: HierarchyEntry): HierarchyEntry {
  const { depth, x, y, z } = node;
  if (depth >= 0 && [x, y, z].every((index) => index >= 0 && index < 2 ** depth)) return node;
  throw damaged(`node ${depth}-${x}-${y}-${z} lies outside it`);
}

function damaged(cause: string): NoOctree {
  return new NoOctree(`the COPC octree is damaged: ${cause}`);
}
