/** Chooses evenly spread points among a block's candidates. Positions are interleaved x, y, z. */
import type { CostTerms } from "./cost_terms.ts";
import { copyIn, freshModule, viewAt } from "./even_module.ts";
import { unclearedScratch } from "./scratch.ts";
import { copySpacingsIn, type Spacings } from "./spacings.ts";

/** What a candidate is. A FIXED one was kept by a neighbouring block, and stays. */
export const FREE = 0, CHOSEN = 1, FIXED = 2;

/** The sizes of one Poisson-disk set, the same in all blocks. */
export interface Disks {
  /** The distance that the seed's darts keep. */
  readonly radius: number;
  /** Whether they are thrown in a partly random order, which packs less tightly. */
  readonly isShuffled?: boolean;
  /** About the distance between neighbours in the result. */
  readonly spacing: number;
  /** Seeds are eliminated down to this cost, with distances in spacings. */
  readonly limit: number;
  /** How many times the points are then settled. More than once, they are annealed. */
  readonly effort: number;
}

export interface Candidates {
  readonly positions: Float64Array;
  /** The functions change these in place. */
  readonly states: Uint8Array;
  /** The first so many are the block's own, and the rest its rim. */
  readonly ownCount: number;
  /** For each, how far it lies off the surface: see `surface.ts`. */
  readonly offsets?: Uint8Array;
  readonly costTerms: CostTerms;
  readonly spacings: Spacings;
  readonly heaviest: number;
  readonly k: number;
}

/**
 * Throws darts, eliminates, and settles. Points that are CHOSEN at the start are the
 * first darts. An infinite limit stops it after the darts. Unless they stretch distances, the cost terms
 * only say which points are preferred. `costs`, if given, gets that of each eliminated point when it went, and otherwise 0.
 */
export function thinEvenly(
  candidates: Candidates,
  { radius, isShuffled = false, spacing, limit, effort }: Disks,
  costs?: Float32Array,
): void {
  const { states, costTerms, k } = candidates;
  const { thin } = freshModule(costTerms);
  const inputs = copyCandidatesIn(candidates), costsAt = copyIn(costs?.fill(0));
  thin(
    ...inputs,
    ...copySpacingsIn(candidates.spacings),
    radius,
    +isShuffled,
    spacing,
    k,
    limit,
    effort,
    candidates.ownCount,
    copyIn(candidates.offsets),
    costsAt,
  );
  states.set(viewAt(Uint8Array, inputs[1], states.length));
  costs?.set(viewAt(Float32Array, costsAt, costs.length));
}

function copyCandidatesIn({ positions, states, costTerms, heaviest }: Candidates): number[] {
  const weights = costTerms.weighted ? unclearedScratch(Float32Array, states.length) : undefined;
  weights?.forEach((_, point) => weights[point] = costTerms.weight(point) / heaviest);
  return [copyIn(positions), copyIn(states), states.length, copyIn(weights), +costTerms.pairwise];
}
