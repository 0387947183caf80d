/** Seeded random numbers, so that scans, samples and benchmarks repeat exactly. */
import { scramble } from "../kernel/hash.ts";

/** Gives the next number, from 0 up to but not including 1. */
export type Random = () => number;

export function seededRandom(seed: number): Random {
  let state = scramble(seed);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    return (scramble(state) >>> 0) / 2 ** 32;
  };
}

/** The numbers from 0 to `count` - 1 in a random order. */
export function shuffledIndices(count: number, random: Random): Uint32Array {
  const order = new Uint32Array(count);
  for (let index = 0; index < count; index++) {
    const other = Math.floor(random() * (index + 1));
    order[index] = order[other];
    order[other] = index;
  }
  return order;
}
