/** Seeded random numbers for annealing, read from tables because logarithms are slow. */
import { scramble } from "../hash.ts";

const DRAWS = 4096;
export const DRAW_MASK = DRAWS - 1;

/** Evenly spaced quantiles of the exponential distribution, shuffled. */
export const EXPONENTIAL: Float64Array = Float64Array.from(
  Array.from({ length: DRAWS }, (_, rank) => rank).sort((a, b) => scramble(a) - scramble(b)),
  (rank) => -Math.log((rank + 0.5) / DRAWS),
);

/** The lowest of energy + temperature × noise is a draw from the Boltzmann distribution. */
export const GUMBEL_NOISE: Float64Array = EXPONENTIAL.map(Math.log);

export class Chance {
  #counter: number;

  constructor(seed: number) {
    this.#counter = scramble(seed);
  }

  /** A place in the tables. */
  draw(): number {
    this.#counter = (this.#counter + 1) | 0;
    return scramble(this.#counter) & DRAW_MASK;
  }
}
