/** The voxels: cubes whose corners are multiples of their edge, numbered within a cloud's bounds. */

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

/** The voxel of each of the interleaved positions. */
export function voxelsOf(
  positions: Float64Array,
  { edge, first, sizes }: VoxelGrid,
): BigInt64Array {
  const voxels = new BigInt64Array(positions.length / 3);
  const halves = new Uint32Array(voxels.buffer);
  for (let point = 0; point < voxels.length; point++) {
    let id = 0;
    for (let axis = 2; axis >= 0; axis--) {
      id = id * sizes[axis] + (Math.floor(positions[3 * point + axis] / edge) - first[axis]);
    }
    halves[2 * point] = id;
    halves[2 * point + 1] = id / 2 ** 32;
  }
  return voxels;
}
