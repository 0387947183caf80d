/** Finds `w_up` exactly. */
import { scramble } from "../../kernel/hash.ts";
import { HIGHEST_TIE, type Threshold, UNKNOWN } from "../../kernel/rank.ts";
import { unclearedScratch } from "../../kernel/scratch.ts";
import { gather } from "../blocks/gather.ts";
import type { Layer } from "../passes/layer.ts";
import { defineKeySearch } from "../passes/nth_key.ts";
import type { Executor } from "../passes/pass.ts";

/** Points that tie at `w_up` can wait for a later round while they are this small a share. */
const NEGLIGIBLE_TIES = 0.05;
/** Flipping it makes signed numbers sort as unsigned ones. */
const SIGN_BIT = 1 << 31;

const nthCost = defineKeySearch({
  name: "threshold",
  words: 2,
  highestIn: ({ highestRank }) => highestRank,
  keysIn({ model: { format: { words, idAt } }, block }) {
    const { rows, ranks } = gather(block, words);
    const keys = unclearedScratch(Uint32Array, 2 * ranks.length);
    for (let row = 0; row < ranks.length; row++) {
      keys[2 * row] = ranks[row];
      keys[2 * row + 1] = scramble(rows[row * words + idAt]) ^ SIGN_BIT;
    }
    return keys;
  },
});

/**
 * The threshold at the cost that follows the `excess` highest, whose ranks must be known. No more
 * than `excess` points are above it, and at least one.
 */
export async function findThreshold(
  executor: Executor,
  points: Layer,
  excess: number,
): Promise<Threshold> {
  const { key: [rank, tie], above } = await nthCost(executor, points, excess, [0, UNKNOWN]);
  return { rank, tie: above >= (1 - NEGLIGIBLE_TIES) * excess ? HIGHEST_TIE : tie ^ SIGN_BIT };
}
