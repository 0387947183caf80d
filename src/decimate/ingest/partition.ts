/** Cuts space, by a sample of the points, into blocks. */
import { boxOf } from "../../kernel/box.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import type { Sample } from "../source/pieces.ts";

/** A binary tree in arrays. A child of `~n` is the n-th block; blocks are numbered left to right. */
export interface Partition {
  /** Three for each node: its axis, its child below the plane, and its child at or above it. */
  readonly nodes: Int32Array;
  readonly planes: Float64Array;
  readonly root: number;
}

interface Cut {
  readonly axis: number;
  readonly plane: number;
}

/** Planes are tried at these quantiles of this many of a block's samples. */
const QUANTILES = [0.5, 0.4, 0.6, 0.3, 0.7], JUDGES = 127;

/**
 * Cuts prefer voxel borders, so a block is a batch of whole voxels unless one voxel holds too many
 * points. Each block's path spells its way down the tree in 0s and 1s. `sample` holds distinct
 * positions, and is reordered.
 */
export function partitionSpace(
  { positions: sample, share }: Sample,
  blockPoints: number,
  voxelEdge: number,
): { partition: Partition; paths: string[] } {
  const samplesPerBlock = Math.max(4, blockPoints * share);
  const nodes: number[] = [], planes: number[] = [], paths: string[] = [];
  const split = (points: Float64Array, path: string): number => {
    const cut = points.length / 3 > samplesPerBlock
      ? chooseCut(points, samplesPerBlock, voxelEdge)
      : undefined;
    if (!cut) return ~(paths.push(path) - 1);
    const node = planes.push(cut.plane) - 1;
    nodes.push(cut.axis, 0, 0);
    const middle = moveBelowFirst(points, cut.axis, cut.plane);
    nodes[3 * node + 1] = split(points.subarray(0, middle), `${path}0`);
    nodes[3 * node + 2] = split(points.subarray(middle), `${path}1`);
    return node;
  };
  const root = split(sample, "");
  return { partition: sharedPartition({ nodes, planes, root }), paths };
}

/** In shared memory, since every piece's job needs it. */
export function sharedPartition(
  { nodes, planes, root }: { nodes: number[]; planes: number[]; root: number },
): Partition {
  const partition = {
    nodes: new Int32Array(new SharedArrayBuffer(4 * nodes.length)),
    planes: new Float64Array(new SharedArrayBuffer(8 * planes.length)),
    root,
  };
  partition.nodes.set(nodes);
  partition.planes.set(planes);
  return partition;
}

/** The block of each of some interleaved positions. */
export function blocksAt({ nodes, planes, root }: Partition, positions: Float64Array): Int32Array {
  const blocks = unclearedScratch(Int32Array, positions.length / 3);
  // Scans go in lines, so most points lie in the bounds of the block before.
  const bounds = new Float64Array(6);
  let block = 0;
  for (let point = 0, at = 0; point < blocks.length; point++, at += 3) {
    const x = positions[at], y = positions[at + 1], z = positions[at + 2];
    const isInside = +(x >= bounds[0]) & +(y >= bounds[1]) & +(z >= bounds[2]) &
      +(x < bounds[3]) & +(y < bounds[4]) & +(z < bounds[5]);
    if (!isInside) {
      for (let side = 0; side < 6; side++) bounds[side] = side < 3 ? -Infinity : Infinity;
      let node = root;
      while (node >= 0) {
        const axis = nodes[3 * node];
        const isAbove = +(positions[at + axis] >= planes[node]);
        bounds[axis + 3 - 3 * isAbove] = planes[node];
        node = nodes[3 * node + 1 + isAbove];
      }
      block = ~node;
    }
    blocks[point] = block;
  }
  return blocks;
}

/**
 * A plane near the median that few points lie close to. One that ran along a wall would share the
 * wall's points between two blocks, and each would need all of the other's as its rim.
 */
function chooseCut(
  points: Float64Array,
  samplesPerBlock: number,
  voxelEdge: number,
): Cut | undefined {
  const count = points.length / 3;
  const judges = Math.min(JUDGES, count);
  const eighth = judges >> 3;
  const spreads = [0, 1, 2].map((axis) => {
    const values = new Float64Array(judges)
      .map((_, judge) => points[3 * Math.floor(judge * count / judges) + axis]).sort();
    // Without the outermost points, so that an outlier does not decide.
    return { axis, values, low: values[eighth], high: values[judges - 1 - eighth] };
  });
  const widest = Math.max(...spreads.map(({ low, high }) => high - low));
  const rimWidth = 0.03 * widest / Math.sqrt(count / samplesPerBlock);
  let best: Cut | undefined;
  let leastPenalty = Infinity;
  for (
    const { axis, values, low, high } of spreads.filter(({ low, high }) => high - low > widest / 2)
  ) {
    const quantiles = QUANTILES.map((quantile) => values[Math.floor(quantile * judges)]);
    const borders = quantiles.map((value) => Math.round(value / voxelEdge) * voxelEdge);
    for (const plane of new Set([...borders, ...quantiles])) {
      if (!(plane > low && plane <= high)) continue;
      const { below, near } = countAround(points, axis, plane, rimWidth);
      const penalty = (near + 0.5 * Math.abs(below - count / 2) + 0.1 * count) *
        (borders.includes(plane) ? 1 : 1.5) * widest / (high - low);
      if (penalty < leastPenalty) [best, leastPenalty] = [{ axis, plane }, penalty];
    }
  }
  return best ?? anyCut(points);
}

function countAround(
  points: Float64Array,
  axis: number,
  plane: number,
  distance: number,
): { below: number; near: number } {
  let below = 0, near = 0;
  for (let at = axis; at < points.length; at += 3) {
    below += +(points[at] < plane);
    near += +(Math.abs(points[at] - plane) < distance);
  }
  return { below, near };
}

/** Parts at least one point from the others, unless they all coincide. */
function anyCut(points: Float64Array): Cut | undefined {
  const box = boxOf(points);
  const axis = [0, 1, 2].find((axis) => box[axis] < box[axis + 3]);
  return axis === undefined ? undefined : { axis, plane: box[axis + 3] };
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
