/** The cost phase of one block. */
import { type Box, squaredGap } from "../../kernel/box.ts";
import { KdTree } from "../../kernel/kd_tree.ts";
import { NeighbourLists } from "../../kernel/neighbour_lists.ts";
import { rankOf } from "../../kernel/rank.ts";
import type { SurvivorColumns } from "../../store/history.ts";
import { type VoxelGrid, voxelsOf } from "../../store/voxel_grid.ts";
import { type BlockTask, openNeighbourhood } from "../blocks/neighbourhood.ts";
import { ownSlots } from "../blocks/page.ts";

export interface CostTask extends BlockTask {
  readonly neighbourBoxes: readonly Box[];
  /** Given when the store keeps each point's cost. */
  readonly voxels?: VoxelGrid;
}

export interface BlockCosts {
  readonly ranks: Int32Array;
  /** The costs are exact if the rim was this wide. */
  readonly reach: number;
  readonly columns?: SurvivorColumns;
}

export function measureCosts(task: CostTask): BlockCosts {
  const { positions, ids, ownCount, costTerms } = openNeighbourhood(task);
  const { k } = task.model;
  const tree = new KdTree(positions);
  const lists = new NeighbourLists(tree, { k, least: k, most: k + 1 }, costTerms);
  const ranks = new Int32Array(ownCount);
  const costs = task.voxels && new Float64Array(ownCount);
  const place: Box = [0, 0, 0, 0, 0, 0];
  const isNear = (box: Box, distance: number): boolean => squaredGap(place, box) < distance ** 2;
  let reach = 0;
  for (const slot of ownSlots(tree, ownCount)) {
    const point = tree.order[slot];
    const cost = lists.freshCost(slot);
    ranks[point] = rankOf(cost);
    if (costs) costs[point] = cost;
    const distance = lists.reach(slot);
    if (distance <= Math.max(reach, task.block.rim.most / 2)) continue;
    for (let side = 0; side < 6; side++) place[side] = positions[3 * point + side % 3];
    if (task.neighbourBoxes.some((box) => isNear(box, distance))) reach = distance;
  }
  const columns = costs && {
    ids: ids.slice(0, ownCount),
    voxels: voxelsOf(positions.subarray(0, 3 * ownCount), task.voxels!),
    costs,
  };
  return { ranks, reach, columns };
}
