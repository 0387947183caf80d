/**
 * A *group* has a quota of its own: a square, or each stratum of a square's heights. An even spread
 * favours points with few neighbours, which in a forest are those in the gaps. Strata undo that.
 */
import { unclearedScratch } from "../../kernel/scratch.ts";
import { KEYS, sortByKey, type Squares } from "./squares.ts";

const QUOTA_OF_STRATUM = 4;

/** `ranks` are those of `allotQuotas`. Without `heights` there are no strata. */
export function groupsOf(
  squares: Squares,
  ranks: Int32Array,
  heights?: Float32Array,
): { groupOf: Int32Array; quotas: number[] } {
  const groupOf = unclearedScratch(Int32Array, ranks.length), quotas: number[] = [];
  const levels = unclearedScratch(Uint8Array, ranks.length);
  const spare = unclearedScratch(Int32Array, ranks.length);
  for (let square = 0; square < squares.count; square++) {
    const points = squares.pointsIn(square);
    let quota = 0;
    for (let at = 0; at < points.length; at++) quota += ranks[points[at]];
    const strata = heights ? Math.max(1, Math.round(quota / QUOTA_OF_STRATUM)) : 1;
    if (strata > 1) sortByKey(points, findLevels(points, heights!, levels), spare);
    for (let stratum = 1, given = 0, at = 0; stratum <= strata; stratum++) {
      const upTo = Math.round(quota * stratum / strata);
      const end = stratum === strata ? points.length : Math.round(points.length * upTo / quota);
      for (; at < end; at++) groupOf[points[at]] = quotas.length;
      quotas.push(upTo - given);
      given = upTo;
    }
  }
  return { groupOf, quotas };
}

/** Fills in each point's step between the lowest and the highest of them. */
function findLevels(points: Int32Array, heights: Float32Array, levels: Uint8Array): Uint8Array {
  let lowest = Infinity, highest = -Infinity;
  for (let at = 0; at < points.length; at++) {
    lowest = Math.min(lowest, heights[points[at]]);
    highest = Math.max(highest, heights[points[at]]);
  }
  const scale = (KEYS - 1) / (highest - lowest);
  for (let at = 0; at < points.length; at++) {
    levels[points[at]] = (heights[points[at]] - lowest) * scale;
  }
  return levels;
}
