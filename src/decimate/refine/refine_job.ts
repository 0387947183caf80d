/** One block's turn in a pass of `mode=best`. */
import { refine } from "../../kernel/refine/refine.ts";
import { type BlockTask, openNeighbourhood } from "../blocks/neighbourhood.ts";
import { flagsOf, ranksOf } from "./choice_jobs.ts";

export interface RefineSettings {
  readonly costLimit: number;
  readonly pass: number;
  readonly effort: number;
}

export function refineBlock(task: BlockTask & RefineSettings): Int32Array {
  const { positions, ids, traits, ranks, ownCount } = openNeighbourhood(task);
  const { costLimit, pass, effort, model: { terms, k } } = task;
  const points = { positions, ids, traits, ownCount, kept: flagsOf(ranks) };
  return ranksOf(refine({ ...points, terms, k, costLimit, pass, effort }), ownCount);
}
