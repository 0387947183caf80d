/** The voxels: cubes whose corners are multiples of their edge, numbered within a cloud's bounds. */
import { unclearedScratch } from "../kernel/scratch.ts";

export interface VoxelGrid {
  readonly edge: number;
  /** The grid position of voxel 0. */
  readonly first: readonly number[];
  /** Voxels along each axis, with one to spare at each end so that no neighbour's id wraps. */
  readonly sizes: readonly number[];
}

/** `bounds` is the low x, y and z, then the high ones. */
export function voxelGrid(edge: number, bounds: readonly number[]): VoxelGrid {
  const first = [0, 1, 2].map((axis) => Math.floor(bounds[axis] / edge) - 1);
  const sizes = first.map((low, axis) => Math.floor(bounds[axis + 3] / edge) - low + 2);
  return { edge, first, sizes };
}

/** Whether every voxel's position and id is an exact integer. */
export function canNumberVoxels({ first, sizes }: VoxelGrid): boolean {
  return [...first, sizes[0] * sizes[1] * sizes[2]].every(Number.isSafeInteger);
}

/** The id of the voxel at the columns `x`, `y` and `z`, as `voxelsOf` gives it. */
export function voxelSql({ edge, first, sizes }: VoxelGrid): string {
  const [x, y, z] = ["x", "y", "z"].map((name, axis) =>
    `(floor(${name} / '${edge}'::DOUBLE)::BIGINT - (${first[axis]}))`
  );
  return `(${z} * ${sizes[1]} + ${y}) * ${sizes[0]} + ${x}`;
}

/** The voxel of each of the interleaved positions. */
export function voxelsOf(positions: Float64Array, grid: VoxelGrid): BigInt64Array {
  return asBigInts(idsOf(positions, grid));
}

const TALLY_BITS = 12;

/** The voxels of some interleaved positions, and how many lie in each. A voxel may come twice. */
export function tallyVoxels(positions: Float64Array, grid: VoxelGrid): [BigInt64Array, Int32Array] {
  const ids = idsOf(positions, grid), counts = unclearedScratch(Int32Array, ids.length);
  const tallies = ids.subarray(0, mergeRecent(ids, counts));
  return [asBigInts(tallies), counts.slice(0, tallies.length)];
}

/** Moves to the front each id that was not seen lately, counts it there, and returns their number. */
function mergeRecent(ids: Float64Array, counts: Int32Array): number {
  const recent = unclearedScratch(Int32Array, 1 << TALLY_BITS).fill(-1);
  let length = 0;
  for (let point = 0; point < ids.length; point++) {
    const id = ids[point], place = Math.imul(id, 0x9e3779b1) >>> 32 - TALLY_BITS;
    if (recent[place] >= 0 && ids[recent[place]] === id) counts[recent[place]]++;
    else {
      ids[length] = id;
      counts[length] = 1;
      recent[place] = length++;
    }
  }
  return length;
}

function idsOf(positions: Float64Array, { edge, first, sizes }: VoxelGrid): Float64Array {
  const ids = unclearedScratch(Float64Array, positions.length / 3);
  const [firstX, firstY, firstZ] = first, [columns, rows] = sizes;
  for (let point = 0, at = 0; point < ids.length; point++, at += 3) {
    const x = Math.floor(positions[at] / edge) - firstX;
    const y = Math.floor(positions[at + 1] / edge) - firstY;
    const z = Math.floor(positions[at + 2] / edge) - firstZ;
    ids[point] = (z * rows + y) * columns + x;
  }
  return ids;
}

function asBigInts(ids: Float64Array): BigInt64Array {
  const halves = new Uint32Array(2 * ids.length);
  for (let index = 0; index < ids.length; index++) {
    halves[2 * index] = ids[index];
    halves[2 * index + 1] = ids[index] / 2 ** 32;
  }
  return new BigInt64Array(halves.buffer);
}
