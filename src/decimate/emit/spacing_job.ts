/** The distance to the nearest other point, for about `samples` of a block's points. */
import { KdTree } from "../../kernel/kd_tree.ts";
import { type BlockTask, openNeighbourhood } from "../blocks/neighbourhood.ts";
export function sampleSpacings(task: BlockTask & { samples: number }): Float64Array {
  const { positions, ownCount } = openNeighbourhood(task);
  const tree = new KdTree(positions);
  const [slots, squared] = [new Int32Array(2), new Float64Array(2)];
  return new Float64Array(ownCount < 2 ? 0 : Math.min(task.samples, ownCount)).map(
    (_, index, all) => {
      const at = 3 * Math.floor(index * ownCount / all.length);
      tree.nearest(positions[at], positions[at + 1], positions[at + 2], slots, squared);
      return Math.sqrt(squared[1]);
    },
  );
}
