/** Seeded random numbers, so that scans, samples and benchmarks repeat exactly. */

/** Gives the next number, from 0 up to but not including 1. */
export type Random = () => number;

/** Spreads the bits of a 32-bit integer over an unsigned one (MurmurHash3's finaliser). */
export function scramble(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

export function seededRandom(seed: number): Random {
  let state = scramble(seed + 1) | 0;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    return scramble(state) / 2 ** 32;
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
