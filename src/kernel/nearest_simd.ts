/** The arrays of `assembly/nearest.ts`, which picks the nearest candidates for four places at once. */
import { NEAREST } from "./built/nearest.ts";
import { instantiate } from "./wasm.ts";

export const MOST_CANDIDATES = 512;
/** A *key* is the bits of a squared distance as a float, ending in the candidate's index. */
export const INDEX_MASK = MOST_CANDIDATES - 1;
export const LANES = 4;

export interface NearestKernel {
  /** Input: x, y, z and a reserved fourth number for each candidate. */
  readonly candidates: Float32Array;
  /** Input: the four x, then the four y, then the four z. */
  readonly places: Float32Array;
  /** Output: `keys[LANES * n + lane]` is the n-th nearest for a place. Unused ones are huge. */
  readonly keys: Int32Array;
  select(candidateCount: number, listLength: number): void;
}

interface Exports extends Record<"CANDIDATES" | "PLACES" | "KEYS", WebAssembly.Global> {
  readonly memory: WebAssembly.Memory;
  readonly select: NearestKernel["select"];
}

let kernel: NearestKernel | undefined;

/** This thread's kernel. */
export function nearestKernel(): NearestKernel {
  if (kernel) return kernel;
  const { memory: { buffer }, CANDIDATES, PLACES, KEYS, select } = instantiate<Exports>(NEAREST);
  const words = new Int32Array(buffer, CANDIDATES.value);
  for (let index = 0; index < MOST_CANDIDATES; index++) words[LANES * index + 3] = index;
  return kernel = {
    candidates: new Float32Array(buffer, CANDIDATES.value, LANES * MOST_CANDIDATES),
    places: new Float32Array(buffer, PLACES.value, 3 * LANES),
    keys: new Int32Array(buffer, KEYS.value),
    select,
  };
}
