/** Finds `w_up` exactly, in constant memory, by narrowing a histogram. */
import { scramble } from "../../kernel/hash.ts";
import { HIGHEST_TIE, type Threshold } from "../../kernel/rank.ts";
import type { Page } from "../blocks/block.ts";
import { loadRanks, visitLive } from "../blocks/page_io.ts";
import type { Engine } from "../engine.ts";

const BIN_BITS = 12;

/** Points that tie at `w_up` can wait for a later round while they are this small a share. */
const NEGLIGIBLE_TIES = 0.05;

/**
 * The threshold at the cost that follows the `excess` highest, whose ranks must be known. No more
 * than `excess` points are above it, and at least one.
 */
export async function findThreshold(
  engine: Engine,
  pages: readonly Page[],
  excess: number,
): Promise<Threshold> {
  const { store, model: { format } } = engine;
  const holders = new Set(pages);
  const highest = pages.reduce((rank, page) => Math.max(rank, page.highestRank), 0);
  const rank = await selectFromTop(0, highest, excess, async (low, high, shift, bins) => {
    for (const page of holders) {
      await engine.stayAlert();
      const holdsAny = page.highestRank >= low &&
        countRanks((await loadRanks(store, page))!, low, high, shift, bins);
      if (!holdsAny) holders.delete(page);
    }
  });
  // Telling equal ranks apart takes their ids, and so whole pages.
  if (rank.above >= (1 - NEGLIGIBLE_TIES) * excess) return { rank: rank.value, tie: HIGHEST_TIE };
  for (const page of holders) {
    if (!(await loadRanks(store, page))!.includes(rank.value)) holders.delete(page);
  }
  const tie = await selectFromTop(
    -HIGHEST_TIE - 1,
    HIGHEST_TIE,
    excess - rank.above,
    async (low, high, shift, bins) => {
      for (const page of holders) {
        await visitLive(store, page, format, (id, pointRank) => {
          const tie = pointRank === rank.value ? scramble(id) : NaN;
          if (tie >= low && tie <= high) bins[(tie - low) >>> shift]++;
        });
      }
    },
  );
  return { rank: rank.value, tie: tie.value };
}

/** Adds each value from `low` to `high` to `bins[(value - low) >>> shift]`. */
type Counter = (low: number, high: number, shift: number, bins: Float64Array) => Promise<void>;

/** The value that comes after the `skip` highest, and how many values are higher than it. */
export async function selectFromTop(
  low: number,
  high: number,
  skip: number,
  count: Counter,
): Promise<{ value: number; above: number }> {
  let above = 0;
  while (low < high) {
    const shift = Math.max(0, 32 - Math.clz32(high - low) - BIN_BITS);
    const bins = new Float64Array(1 << BIN_BITS);
    await count(low, high, shift, bins);
    let bin = bins.length - 1;
    for (; bin > 0 && above + bins[bin] <= skip; bin--) above += bins[bin];
    low += bin * 2 ** shift;
    high = Math.min(high, low + 2 ** shift - 1);
  }
  return { value: low, above };
}

function countRanks(
  ranks: Int32Array,
  low: number,
  high: number,
  shift: number,
  bins: Float64Array,
): boolean {
  let holdsAny = false;
  const width = high - low;
  for (let row = 0; row < ranks.length; row++) {
    // One unsigned comparison also leaves out what is below, and REMOVED.
    const offset = (ranks[row] - low) >>> 0;
    if (offset > width) continue;
    bins[offset >>> shift]++;
    holdsAny = true;
  }
  return holdsAny;
}
