/** What COPC 1.0 adds to LAZ 1.4: the info record, and an octree listed in hierarchy pages. */
import { PoissonDiskError } from "../../cloud/errors.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { getUint64, setUint64 } from "../las/header.ts";

/** The first VLR, right after the header. */
export const COPC_INFO_VLR = { userId: "copc", recordId: 1 };
/** Holds every hierarchy page. It is usually an EVLR. */
export const COPC_HIERARCHY_VLR = { userId: "copc", recordId: 1000 };

export const LOST_ORDER = "COPC sorts its points into an octree, so the progressive order is " +
  "lost; LAS and LAZ keep it";

export const INFO_SIZE = 160;
export const ENTRY_SIZE = 32;
/** The `count` of an entry that points to another page, which lists that node again. */
export const PAGE_COUNT = -1;

export interface CopcInfo {
  /** Of the root's cube. */
  readonly center: readonly number[];
  readonly halfSize: number;
  /** Between the root's points. It halves with each level. */
  readonly spacing: number;
  /** From the start of the file. */
  readonly rootPageStart: number;
  readonly rootPageSize: number;
  readonly gpsTimeRange: readonly [number, number];
}

/** A cube of the octree. At each depth X, Y and Z count cubes from the root's lowest corner. */
export interface NodeKey {
  readonly depth: number;
  readonly x: number;
  readonly y: number;
  readonly z: number;
}

/** A node's LAZ chunk, or a page. A node without points has a `start` and `size` of 0. */
export interface HierarchyEntry extends NodeKey {
  readonly start: number;
  readonly size: number;
  readonly count: number;
}

export function parseInfo(bytes: Uint8Array): CopcInfo {
  if (bytes.length < INFO_SIZE) {
    throw new PoissonDiskError(`the COPC info record has ${bytes.length} bytes, not ${INFO_SIZE}`);
  }
  const view = viewOf(bytes);
  const double = (at: number): number => view.getFloat64(at, true);
  return {
    center: [0, 8, 16].map(double),
    halfSize: double(24),
    spacing: double(32),
    rootPageStart: getUint64(view, 40),
    rootPageSize: getUint64(view, 48),
    gpsTimeRange: [double(56), double(64)],
  };
}

export function serializeInfo(info: CopcInfo): Uint8Array {
  const bytes = new Uint8Array(INFO_SIZE);
  const view = viewOf(bytes);
  [...info.center, info.halfSize, info.spacing].forEach((value, index) => {
    view.setFloat64(8 * index, value, true);
  });
  setUint64(view, 40, info.rootPageStart);
  setUint64(view, 48, info.rootPageSize);
  view.setFloat64(56, info.gpsTimeRange[0], true);
  view.setFloat64(64, info.gpsTimeRange[1], true);
  return bytes;
}

export function parsePage(bytes: Uint8Array): HierarchyEntry[] {
  const view = viewOf(bytes);
  const integer = (at: number): number => view.getInt32(at, true);
  return Array.from({ length: Math.floor(bytes.length / ENTRY_SIZE) }, (_, index) => {
    const at = index * ENTRY_SIZE;
    return {
      depth: integer(at),
      x: integer(at + 4),
      y: integer(at + 8),
      z: integer(at + 12),
      start: getUint64(view, at + 16),
      size: integer(at + 24),
      count: integer(at + 28),
    };
  });
}

export function serializePage(entries: readonly HierarchyEntry[]): Uint8Array {
  const bytes = new Uint8Array(entries.length * ENTRY_SIZE);
  const view = viewOf(bytes);
  entries.forEach(({ depth, x, y, z, start, size, count }, index) => {
    const at = index * ENTRY_SIZE;
    [depth, x, y, z].forEach((value, word) => view.setInt32(at + 4 * word, value, true));
    setUint64(view, at + 16, start);
    view.setInt32(at + 24, size, true);
    view.setInt32(at + 28, count, true);
  });
  return bytes;
}

/** The lowest and highest coordinate of a node's cube, for X, Y and Z. */
export function nodeSides(
  { center, halfSize }: Pick<CopcInfo, "center" | "halfSize">,
  { depth, x, y, z }: NodeKey,
): { low: number; high: number }[] {
  const width = 2 * halfSize / 2 ** depth;
  return [x, y, z].map((index, axis) => {
    const corner = center[axis] - halfSize;
    return { low: corner + index * width, high: corner + (index + 1) * width };
  });
}
