/** Cuts space, by a sample of the points, into cells that each hold about a block's worth. */
import { boxOf } from "../../kernel/box.ts";

/** A binary tree in arrays. A child of `~n` is the n-th cell; cells are numbered left to right. */
export interface Partition {
  readonly axes: number[];
  readonly planes: number[];
  /** Two for each node: below the plane, and at or above it. */
  readonly children: number[];
  readonly root: number;
}

/** A cut is judged on this many of a cell's samples. */
const JUDGES = 127;

/**
 * Cuts lie on voxel borders, so a cell is a batch of whole voxels, unless one voxel holds too many
 * points. Each cell's path spells its way down the tree in 0s and 1s. `sample` holds distinct
 * positions, and is reordered.
 */
export function partitionSpace(
  sample: Float64Array,
  samplesPerCell: number,
  voxelEdge: number,
): { partition: Partition; paths: string[] } {
  const axes: number[] = [], planes: number[] = [], children: number[] = [], paths: string[] = [];
  const split = (points: Float64Array, path: string): number => {
    const cut = points.length / 3 > samplesPerCell ? chooseCut(points, voxelEdge) : undefined;
    if (!cut) return ~(paths.push(path) - 1);
    const node = axes.push(cut.axis) - 1;
    planes.push(cut.plane);
    children.push(0, 0);
    const middle = moveBelowFirst(points, cut.axis, cut.plane);
    children[2 * node] = split(points.subarray(0, middle), `${path}0`);
    children[2 * node + 1] = split(points.subarray(middle), `${path}1`);
    return node;
  };
  return { partition: { axes, planes, children, root: split(sample, "") }, paths };
}

export function cellAt(
  { axes, planes, children, root }: Partition,
  position: Float64Array,
): number {
  let node = root;
  while (node >= 0) node = children[2 * node + +(position[axes[node]] >= planes[node])];
  return ~node;
}

/** Near the median of the widest axis, measured without the outermost points. */
function chooseCut(
  points: Float64Array,
  voxelEdge: number,
): { axis: number; plane: number } | undefined {
  const count = points.length / 3;
  const judges = Math.min(JUDGES, count);
  const eighth = judges >> 3;
  const [{ axis, values, width }] = [0, 1, 2].map((axis) => {
    const values = new Float64Array(judges)
      .map((_, judge) => points[3 * Math.floor(judge * count / judges) + axis]).sort();
    return { axis, values, width: values[judges - 1 - eighth] - values[eighth] };
  }).sort((a, b) => b.width - a.width);
  if (!(width > 0)) {
    const box = boxOf(points);
    const axis = [0, 1, 2].find((axis) => box[axis] < box[axis + 3]);
    return axis === undefined ? undefined : { axis, plane: box[axis + 3] };
  }
  const median = values.find((value, judge) => judge >= judges >> 1 && value > values[eighth])!;
  const border = Math.round(median / voxelEdge) * voxelEdge;
  const isFair = border > values[2 * eighth] && border <= values[judges - 1 - 2 * eighth];
  return { axis, plane: isFair ? border : median };
}

/** Returns where, in numbers, the points at or above the plane begin. */
function moveBelowFirst(points: Float64Array, axis: number, plane: number): number {
  let middle = 0;
  for (let at = 0; at < points.length; at += 3) {
    if (points[at + axis] >= plane) continue;
    for (let part = 0; part < 3; part++) {
      const moved = points[at + part];
      points[at + part] = points[middle + part];
      points[middle + part] = moved;
    }
    middle += 3;
  }
  return middle;
}
