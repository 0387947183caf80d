/** Estimates unoriented normals that stay sharp at edges. */
import type { KdTree } from "./kd_tree.ts";
import { writeLeastAxis } from "./least_axis.ts";
import { NeighbourLists } from "./neighbour_lists.ts";
import { scratch } from "./scratch.ts";

const NEIGHBOURS = 10;
/** A plane is its unit normal, its distance from its point along that, and its roughness. */
export const PLANE = 5;

const normal = new Float64Array(3);

/**
 * Three numbers for each slot of the tree; zeros where the neighbours span no plane. A plane is
 * fitted around every point. One fitted across an edge is rough, so each point then takes the
 * normal of the plane, among its own and its neighbours', that is smoothest and passes nearest it.
 */
export function estimateNormals(tree: KdTree): Float32Array {
  const lists = new NeighbourLists(tree, { k: NEIGHBOURS, least: NEIGHBOURS, most: NEIGHBOURS });
  lists.searchAll();
  const { positions, count } = tree;
  const planes = scratch(Float32Array, PLANE * count);
  const neighbours = new Int32Array(NEIGHBOURS);
  for (let slot = 0; slot < count; slot++) {
    fitPlane(positions, slot, neighbours, lists.copyList(slot, neighbours), planes);
  }

  const normals = scratch(Float32Array, 3 * count);
  for (let slot = 0; slot < count; slot++) {
    let best = slot;
    let leastMisfit = misfit(positions, planes, slot, slot);
    for (let index = 0, found = lists.copyList(slot, neighbours); index < found; index++) {
      const otherMisfit = misfit(positions, planes, slot, neighbours[index]);
      if (otherMisfit < leastMisfit) {
        best = neighbours[index];
        leastMisfit = otherMisfit;
      }
    }
    for (let axis = 0; axis < 3; axis++) normals[3 * slot + axis] = planes[PLANE * best + axis];
  }
  return normals;
}

function misfit(
  positions: Float64Array,
  planes: Float32Array,
  slot: number,
  owner: number,
): number {
  const at = PLANE * owner;
  const distance = planes[at] * (positions[3 * slot] - positions[3 * owner]) +
    planes[at + 1] * (positions[3 * slot + 1] - positions[3 * owner + 1]) +
    planes[at + 2] * (positions[3 * slot + 2] - positions[3 * owner + 2]) - planes[at + 3];
  return distance * distance + planes[at + 4];
}

/**
 * The least-squares plane: its normal is the covariance's eigenvector of the least eigenvalue. Its
 * roughness is that eigenvalue, or infinite if the points lie along a line.
 */
export function fitPlane(
  positions: Float64Array,
  slot: number,
  neighbours: Int32Array,
  found: number,
  planes: Float32Array,
): void {
  let meanX = 0, meanY = 0, meanZ = 0, xx = 0, xy = 0, xz = 0, yy = 0, yz = 0, zz = 0;
  for (let index = 0; index < found; index++) {
    const x = positions[3 * neighbours[index]] - positions[3 * slot];
    const y = positions[3 * neighbours[index] + 1] - positions[3 * slot + 1];
    const z = positions[3 * neighbours[index] + 2] - positions[3 * slot + 2];
    meanX += x, meanY += y, meanZ += z;
    xx += x * x, xy += x * y, xz += x * z, yy += y * y, yz += y * z, zz += z * z;
  }
  const share = 1 / (found + 1);
  meanX *= share, meanY *= share, meanZ *= share;
  xx = xx * share - meanX * meanX, xy = xy * share - meanX * meanY, xz = xz * share - meanX * meanZ;
  yy = yy * share - meanY * meanY, yz = yz * share - meanY * meanZ, zz = zz * share - meanZ * meanZ;

  // Newton's method from 0 climbs the characteristic polynomial to its least root.
  const trace = xx + yy + zz;
  const minors = xx * yy - xy * xy + xx * zz - xz * xz + yy * zz - yz * yz;
  const determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) +
    xz * (xy * yz - yy * xz);
  const at = PLANE * slot;
  planes[at + 4] = Infinity;
  // Points along one scan line fit any plane through it.
  if (!(minors > 0.01 * trace * trace)) return;
  let least = 0;
  for (let step = 0; step < 4; step++) {
    least += (determinant - least * (minors - least * (trace - least))) /
      (minors - least * (2 * trace - 3 * least));
  }

  const length = writeLeastAxis(xx - least, xy, xz, yy - least, yz, zz - least, normal);
  const x = normal[0], y = normal[1], z = normal[2];
  if (!(length > 0 && length < Infinity)) return;
  planes[at] = x / length;
  planes[at + 1] = y / length;
  planes[at + 2] = z / length;
  planes[at + 3] = (x * meanX + y * meanY + z * meanZ) / length;
  planes[at + 4] = Math.max(least, 0);
}
