/** Notices an octree that would hide points, since COPC has no checksums. */
import { boxesMeet } from "../../cloud/box.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { readExactly } from "../../cloud/file_io.ts";
import type { Chunk } from "../las/laz/chunk_table.ts";
import type { LasSource } from "../las/source.ts";
import {
  type CopcInfo,
  type HierarchyEntry,
  type NodeKey,
  nodeSides,
  PAGE_COUNT,
} from "./format.ts";

/** The file has no octree that describes its chunks. Its points may still be sound. */
export class NoOctree extends PoissonDiskError {}

export function damaged(cause: string): NoOctree {
  return new NoOctree(`the COPC octree is damaged: ${cause}`);
}

export function nameOf({ depth, x, y, z }: NodeKey): string {
  return `${depth}-${x}-${y}-${z}`;
}

/** Each node must lie in the root, below a listed node. Only the top of a page is listed twice. */
export function checkKeys(entries: readonly HierarchyEntry[]): void {
  const [nodes, pages] = [new Set<string>(), new Set<string>()];
  for (const entry of entries) {
    const { depth, x, y, z } = entry;
    const [name, listed] = [nameOf(entry), entry.count === PAGE_COUNT ? pages : nodes];
    if (depth < 0 || [x, y, z].some((index) => index < 0 || index >= 2 ** depth)) {
      throw damaged(`node ${name} lies outside it`);
    }
    if (listed.has(name)) throw damaged(`node ${name} is listed twice`);
    listed.add(name);
  }
  for (const entry of entries.filter(({ depth }) => depth > 0)) {
    const { depth, x, y, z } = entry;
    if (nodes.has(nameOf({ depth: depth - 1, x: x >> 1, y: y >> 1, z: z >> 1 }))) continue;
    throw damaged(`there is no node above node ${nameOf(entry)}`);
  }
}

/**
 * A chunk begins with its first point as it is, and then its count. That point must lie in the
 * chunk's node, or else below a page that was not read. Chunks that a server has not sent read as
 * zeros, and are taken on trust.
 */
export function checkPlaces(
  path: string,
  { header: { recordSize, grids } }: LasSource,
  info: CopcInfo,
  chunks: readonly Chunk[],
  nodesByStart: ReadonlyMap<number, NodeKey>,
  unreadPages: readonly NodeKey[],
): void {
  using file = Deno.openSync(path);
  const bytes = new Uint8Array(recordSize + 4), view = viewOf(bytes);
  const margins = grids.map(({ scale }) => Math.abs(scale));
  const unreadCubes = unreadPages.map((page) => nodeSides(info, page));
  for (const { start, size, count } of chunks) {
    if (count === 0 || size < bytes.length) continue;
    readExactly(file, start, bytes);
    if (view.getUint32(recordSize, true) !== count) continue;
    const point = grids.map(({ scale, offset }, axis) => {
      const place = view.getInt32(4 * axis, true) * scale + offset;
      return { low: place, high: place };
    });
    const node = nodesByStart.get(start);
    const cubes = node ? [nodeSides(info, node)] : unreadCubes;
    if (cubes.some((cube) => boxesMeet(cube, point, margins))) continue;
    throw damaged(`the points at byte ${start} are not where it says`);
  }
}
