/** Checks that kept points are source points, none used more often than the source has it. */
import { scramble } from "../kernel/hash.ts";

/** Coordinates match if they round to the same millionth of a unit. */
const STEPS_PER_UNIT = 1e6;
/** Converted coordinates lie on no grid, so two readings of one may round apart if this near half way. */
const SLACK = 0.05;

/** A hash table of kept positions, each with the number of source points that it still lacks. */
export class SubsetCheck {
  /** A kept point's index plus one, or 0 where the table is empty. */
  readonly #table: Uint32Array;
  readonly #lacking: Uint32Array;
  #unmatched = 0;

  /**
   * Rounding is relative to `anchor`, a source point, so that coordinates on the source's grid
   * never lie half way between two steps.
   */
  constructor(readonly kept: Float64Array, readonly anchor: Float64Array) {
    this.#lacking = new Uint32Array(kept.length / 3);
    this.#table = new Uint32Array(2 ** Math.ceil(Math.log2(2 + kept.length / 2)));
  }

  /** Asks for a source point at the kept position that starts at `kept[at]`. */
  require(at: number): void {
    const place = this.#placeOf(
      this.#steps(this.kept, at, 0),
      this.#steps(this.kept, at, 1),
      this.#steps(this.kept, at, 2),
    );
    this.#table[place] ||= at / 3 + 1;
    this.#lacking[this.#table[place] - 1]++;
    this.#unmatched++;
  }

  /** Offers the source point that starts at `positions[at]`. */
  offer(positions: Float64Array, at: number): void {
    const lastX = this.#steps(positions, at, 0, SLACK);
    const lastY = this.#steps(positions, at, 1, SLACK);
    const lastZ = this.#steps(positions, at, 2, SLACK);
    for (let x = this.#steps(positions, at, 0, -SLACK); x <= lastX; x = after(x)) {
      for (let y = this.#steps(positions, at, 1, -SLACK); y <= lastY; y = after(y)) {
        for (let z = this.#steps(positions, at, 2, -SLACK); z <= lastZ; z = after(z)) {
          const entry = this.#table[this.#placeOf(x, y, z)];
          if (entry === 0 || this.#lacking[entry - 1] === 0) continue;
          this.#lacking[entry - 1]--;
          this.#unmatched--;
          return;
        }
      }
    }
  }

  get satisfied(): boolean {
    return this.#unmatched === 0;
  }

  #placeOf(x: number, y: number, z: number): number {
    const mask = this.#table.length - 1;
    for (let place = scramble(x ^ scramble(y ^ scramble(z))) & mask;; place = (place + 1) & mask) {
      const start = 3 * (this.#table[place] - 1);
      if (
        start < 0 || (this.#steps(this.kept, start, 0) === x &&
          this.#steps(this.kept, start, 1) === y && this.#steps(this.kept, start, 2) === z)
      ) return place;
    }
  }

  #steps(positions: Float64Array, at: number, axis: number, shift = 0): number {
    return Math.round((positions[at + axis] - this.anchor[axis]) * STEPS_PER_UNIT + shift);
  }
}

/** The next step, or NaN, which ends a loop, where doubles are too coarse to have one. */
function after(step: number): number {
  return step + 1 > step ? step + 1 : NaN;
}
