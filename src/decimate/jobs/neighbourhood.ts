/** Opens a gathered block for a job. */
import { CostTerms, type TermSettings } from "../../kernel/cost_terms.ts";
import { distanceOutside } from "../../kernel/kd_tree.ts";
import type { Points } from "../../kernel/points.ts";
import type { Gathered } from "../blocks/gather.ts";
import { type RowFormat, unpackRows } from "../blocks/rows.ts";

/** What every job of a run is told. */
export interface Model {
  readonly format: RowFormat;
  readonly terms: TermSettings;
  readonly k: number;
  readonly buffer: number;
}

export interface BlockTask {
  readonly model: Model;
  readonly gathered: Gathered;
}

/** The first `ownCount` points are the block's, in the gathered order. */
export interface Neighbourhood extends Points {
  readonly ranks: Int32Array;
  readonly ownCount: number;
  readonly costTerms: CostTerms;
}

export function openNeighbourhood({ model, gathered }: BlockTask): Neighbourhood {
  const { ranks, ownCount, box, rimWidth } = gathered;
  const { positions, ids, traits } = unpackRows(gathered.rows, model.format);
  const width = traits.length / Math.max(1, ids.length);
  let count = ownCount;
  for (let point = ownCount; point < ids.length; point++) {
    let squared = 0;
    for (let axis = 0; axis < 3; axis++) {
      const value = positions[3 * count + axis] = positions[3 * point + axis];
      squared += distanceOutside(box[axis] - value, value - box[axis + 3]) ** 2;
    }
    ids[count] = ids[point];
    ranks[count] = ranks[point];
    for (let trait = 0; trait < width; trait++) {
      traits[width * count + trait] = traits[width * point + trait];
    }
    count += +(squared <= rimWidth * rimWidth);
  }
  return {
    positions: positions.subarray(0, 3 * count),
    ids: ids.subarray(0, count),
    traits: traits.subarray(0, width * count),
    ranks: ranks.subarray(0, count),
    ownCount,
    costTerms: new CostTerms(model.terms, traits),
  };
}
