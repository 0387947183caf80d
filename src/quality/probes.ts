/** Chooses the kept points round which neighbours are counted. */
import { scramble } from "../kernel/hash.ts";

const PROBES = 50_000;
/** A shuffle takes four bytes a point. */
const MOST_SHUFFLED = 25e6;

// O'Neill's PCG64 (XSL RR), in the state that NumPy derives from the seed 0.
const MULTIPLIER = 0x2360ed051fc65da44385df649fccf645n;
const INCREMENT = 0x418ddadb3af71a82588133bc447873a9n;
const FIRST_STATE = 0x1aa1b5345996452d09585eb7a69561e3n;

/**
 * Tells by its ordinal whether one of `count` points is a probe, given the share of them that is
 * measured. Where it can it draws as NumPy does, so that a check in Python gets the same figures.
 */
export function chooseProbes(count: number, share = 1): (ordinal: number) => boolean {
  if (count <= PROBES || count > MOST_SHUFFLED || share < 1) {
    const chance = PROBES / (share * count);
    return (ordinal) => (scramble(ordinal) >>> 0) / 2 ** 32 < chance;
  }
  const chosen = new Set(numpyPermutation(count).subarray(0, PROBES));
  return (ordinal) => chosen.has(ordinal);
}

/** Gives 32 random bits at a time: the low half of each output, then the high half. */
function pcg64(): () => number {
  let state = FIRST_STATE;
  let highHalf: number | undefined;
  return () => {
    const waiting = highHalf;
    highHalf = undefined;
    if (waiting !== undefined) return waiting;
    state = BigInt.asUintN(128, state * MULTIPLIER + INCREMENT);
    const folded = BigInt.asUintN(64, (state >> 64n) ^ state);
    const rotated = ((folded << 64n) | folded) >> (state >> 122n);
    highHalf = Number(BigInt.asUintN(32, rotated >> 32n));
    return Number(BigInt.asUintN(32, rotated));
  };
}

/** The numbers from 0 to `count` - 1, as NumPy's `default_rng(0).permutation` shuffles them. */
export function numpyPermutation(count: number): Uint32Array {
  const nextBits = pcg64();
  const order = new Uint32Array(count).map((_, index) => index);
  for (let last = count - 1; last > 0; last--) {
    const mask = -1 >>> Math.clz32(last);
    let other = nextBits() & mask;
    while (other > last) other = nextBits() & mask;
    const moved = order[other];
    order[other] = order[last];
    order[last] = moved;
  }
  return order;
}
