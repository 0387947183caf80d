/** Opens a gathered block for a job. */
import { CostTerms, type TermSettings, traitPlaces } from "../../kernel/cost_terms.ts";
import { distanceOutside } from "../../kernel/kd_tree.ts";
import type { Points } from "../../kernel/points.ts";
import type { Gathered } from "./gather.ts";
import { type RowFormat, unpackRows } from "./rows.ts";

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
  const { positions, ids, traits } = unpackRows(gathered.rows, model.format);
  const { width } = traitPlaces(model.terms);
  const count = trimRim({ positions, ids, traits }, width, gathered);
  return {
    positions: positions.subarray(0, 3 * count),
    ids: ids.subarray(0, count),
    traits: traits.subarray(0, width * count),
    ranks: gathered.ranks.subarray(0, count),
    ownCount: gathered.ownCount,
    costTerms: new CostTerms(model.terms, traits),
  };
}

/** Moves the rim's points that lie within its width to the front, and returns the new count. */
function trimRim({ positions, ids, traits }: Points, width: number, gathered: Gathered): number {
  const { ranks, ownCount, rimWidth } = gathered;
  const box = Float64Array.from(gathered.box);
  let count = ownCount;
  for (let point = ownCount; point < ids.length; point++) {
    let squared = 0;
    for (let axis = 0; axis < 3; axis++) {
      const value = positions[3 * count + axis] = positions[3 * point + axis];
      const outside = distanceOutside(box[axis] - value, value - box[axis + 3]);
      squared += outside * outside;
    }
    ids[count] = ids[point];
    ranks[count] = ranks[point];
    for (let trait = 0; trait < width; trait++) {
      traits[width * count + trait] = traits[width * point + trait];
    }
    count += +(squared <= rimWidth * rimWidth);
  }
  return count;
}
