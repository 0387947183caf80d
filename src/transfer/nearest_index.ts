/** Points in the memory of `assembly/match.ts`, among which the nearest to any place is found. */
import { MATCH } from "../kernel/built/match.ts";
import { instantiate } from "../kernel/wasm.ts";

/** More would not fit in a module's 4 GB. */
export const MOST_INDEXED_POINTS = 50e6;

type Exports =
  & Record<
    "prepare" | "buildWithCells" | "reserve" | "release" | "matchAll",
    (...numbers: number[]) => number
  >
  & { readonly memory: WebAssembly.Memory };

/** One of each for every place. A place that is not finite has -1 and NaN. */
export interface Matches {
  /** The nearest point's ordinal; of several as near, the lowest. */
  readonly indices: Int32Array;
  readonly squared: Float64Array;
}

export class NearestIndex {
  readonly #exports = instantiate<Exports>(MATCH);

  /** Replaces the points by `count`, one or more, whose finite, interleaved positions `fill` sets. */
  load(count: number, fill: (positions: Float64Array) => void): void {
    const input = this.#exports.prepare(count);
    fill(this.#doubles(input, 3 * count));
    this.#exports.buildWithCells(input);
  }

  /** The result lasts until the next call. */
  match(places: Float64Array): Matches {
    const { reserve, release, matchAll, memory } = this.#exports, count = places.length / 3;
    const [copy, indices, squared] = [24, 4, 8].map((bytes) => reserve(bytes * count));
    this.#doubles(copy, places.length).set(places);
    matchAll(copy, count, indices, squared);
    release(copy);
    return {
      indices: new Int32Array(memory.buffer, indices >>> 0, count),
      squared: this.#doubles(squared, count),
    };
  }

  #doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.#exports.memory.buffer, address >>> 0, length);
  }
}
