/** The cost phase of one block. */
import { squaredGapToPoint } from "../../kernel/box.ts";
import { KdTree } from "../../kernel/kd_tree.ts";
import { costsIn, UNMEASURED } from "../../kernel/neighbour_lists.ts";
import { rankOf } from "../../kernel/rank.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import type { SurvivorColumns } from "../../store/history.ts";
import { type VoxelGrid, voxelsOf } from "../../store/voxel_grid.ts";
import { openNeighbourhood } from "../blocks/neighbourhood.ts";
import { idOf } from "../blocks/rows.ts";
import type { NeighbourTask } from "../passes/block_pass.ts";

export interface CostTask extends NeighbourTask {
  /** Given when the store keeps each point's cost. */
  readonly voxels?: VoxelGrid;
  /** What a try with a narrower rim found. */
  readonly known?: Float64Array;
}

export interface BlockCosts {
  readonly ranks: Int32Array;
  /** The costs are exact if the rim was this wide. */
  readonly reach: number;
  readonly columns?: SurvivorColumns;
}

/** What a first try gives if some points' neighbours may lie beyond the rim. */
export interface PartialCosts extends Pick<BlockCosts, "reach"> {
  /** UNMEASURED for those points. */
  readonly known: Float64Array;
}

export function measureCosts(task: CostTask): BlockCosts | PartialCosts {
  const { positions, ids, rows, ownCount, costTerms } = openNeighbourhood(task);
  const costs = task.known ?? unclearedScratch(Float64Array, ownCount).fill(UNMEASURED);
  const squaredReaches = costsIn(new KdTree(positions), costs, task.model.k, costTerms);
  const reach = reachOutside(task, positions, squaredReaches), width = task.block.rim.most;
  if (reach > width && !task.known) {
    const known = costs.map((cost, point) =>
      squaredReaches[point] < width ** 2 ? cost : UNMEASURED
    );
    return { reach, known };
  }
  const ranks = new Int32Array(ownCount);
  for (let point = 0; point < ownCount; point++) ranks[point] = rankOf(costs[point]);
  const columns = task.voxels && {
    ids: task.model.format.hasWideIds
      ? BigInt64Array.from(ranks, (_, row) => BigInt(idOf(rows, row, task.model.format)))
      : ids.slice(0, ownCount),
    voxels: voxelsOf(positions.subarray(0, 3 * ownCount), task.voxels),
    costs: costs.slice(),
  };
  return { ranks, reach, columns };
}

/** The longest reach that touches a neighbouring block, of those that matter to the rim's width. */
function reachOutside(
  { block, neighbourBoxes }: CostTask,
  positions: Float64Array,
  squaredReaches: Float64Array,
): number {
  const least = (block.rim.most / 2) ** 2;
  let longest = 0;
  for (let point = 0; point < squaredReaches.length; point++) {
    const squared = squaredReaches[point];
    if (squared <= least || squared <= longest) continue;
    for (const box of neighbourBoxes) {
      if (squaredGapToPoint(box, positions, point) < squared) longest = squared;
    }
  }
  return Math.sqrt(longest);
}
