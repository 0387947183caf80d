/**
 * Chooses which points fill a block's quotas. Points are taken if they are clear of all before
 * them by a distance that shrinks in steps, so each goes into one of the widest holes left.
 */
import { scramble } from "../../kernel/hash.ts";
import { indicesOf } from "../../kernel/indices.ts";
import { preferredValues } from "../../kernel/preferred.ts";
import { scratch, unclearedScratch } from "../../kernel/scratch.ts";
import type { LentBlock } from "../blocks/lend.ts";
import { type BlockTask, gatherTrimmed, openNeighbourhood } from "../blocks/neighbourhood.ts";
import { buildPage, type NewPage } from "../blocks/page.ts";
import { positionsOf } from "../blocks/rows.ts";
import type { SquareGrid } from "../state.ts";
import { placesOf } from "./grid.ts";
import { groupsOf } from "./groups.ts";
import { Squares } from "./squares.ts";

/** In spacings, of which a square of one holds one point. Points taken by chance jam at 0.83. */
const CLEARANCES = [1, 0.9, 0.82, 0.75, 0.68, 0.6, 0.5, 0.4, 0.25, 0];
/** At wider clearances, few of the points taken would be the most preferred around. */
const WIDEST_IF_PREFERRED = 0.75;

/**
 * The block's ranks are those of `allotQuotas`, and the rim of `chosen` has the neighbours' choice.
 * Where points have a preferred value the highest go first; where heights, each gets its share.
 */
export function spreadQuotas(task: BlockTask & { grid: SquareGrid; chosen: LentBlock }): NewPage {
  const { grid, model: { format, terms } } = task,
    own = openNeighbourhood(task),
    count = own.ownCount;
  const others = positionsOf(gatherTrimmed(task.chosen, format).rows, format);
  const places = unclearedScratch(Float64Array, 2 * (count + others.length / 3));
  places.set(placesOf(own.positions, grid));
  places.set(placesOf(others, grid), 2 * count);
  const values = terms.preferred ? preferredValues(own) : undefined;
  // A density goes with no cost term, so a height is a point's only trait.
  const heights = terms.height ? own.traits : undefined;
  const squares = new Squares(places.subarray(0, 2 * count));
  const { groupOf, quotas } = groupsOf(squares, own.ranks, heights);

  const spacing = 1 / Math.sqrt(grid.quota), holes = new Holes(places, spacing);
  for (let point = count; point < places.length / 2; point++) holes.fill(point);
  const isKept = scratch(Uint8Array, count), waiting = shuffled(count, own.ids[0]);
  if (values) waiting.sort((a, b) => values[b] - values[a] || 0);
  let left = count;
  for (const clearance of CLEARANCES.filter((each) => !values || each <= WIDEST_IF_PREFERRED)) {
    const least = (clearance * spacing) ** 2, { squared } = holes, end = left;
    left = 0;
    for (let at = 0; at < end; at++) {
      const point = waiting[at];
      if (quotas[groupOf[point]] === 0) continue;
      if (squared[point] < least) waiting[left++] = point;
      else {
        isKept[point] = 1;
        quotas[groupOf[point]]--;
        holes.fill(point);
      }
    }
  }
  return buildPage(own, indicesOf(isKept, 1), format.words, true);
}

/** Each point's squared distance from the nearest that was taken, as far as `reach`. */
class Holes {
  readonly squared: Float32Array;
  readonly #grid: Squares;

  constructor(places: Float64Array, private readonly reach: number) {
    this.squared = unclearedScratch(Float32Array, places.length / 2).fill(Infinity);
    this.#grid = new Squares(places, 2 * reach);
  }

  fill(point: number): void {
    const grid = this.#grid, square = grid.squareOf[point];
    const east = grid.places[2 * point], north = grid.places[2 * point + 1];
    // Only the four squares at the nearest corner are within reach.
    const columns = Math.floor(east / this.reach) & 1 ? 1 : -1;
    const rows = Math.floor(north / this.reach) & 1 ? 1 : -1;
    for (let corner = 0; corner < 4; corner++) {
      const other = corner && grid.beside(square, columns * (corner & 1), rows * (corner >> 1));
      if (other >= 0) grid.approach(corner ? other : square, east, north, this.squared);
    }
  }
}

function shuffled(count: number, seed: number): Int32Array {
  const order = unclearedScratch(Int32Array, count);
  for (let point = 0; point < count; point++) {
    const place = (scramble(seed + point) >>> 1) % (point + 1);
    order[point] = order[place];
    order[place] = point;
  }
  return order;
}
