/** Lists of indices, in scratch memory. The loops that run for every point take no callback. */
import { unclearedScratch } from "./scratch.ts";

export function allIndices(count: number): Int32Array {
  const indices = unclearedScratch(Int32Array, count);
  for (let index = 0; index < count; index++) indices[index] = index;
  return indices;
}

/** The indices at which `values` holds `value`. */
export function indicesOf(values: Uint8Array, value: number): Int32Array {
  const indices = unclearedScratch(Int32Array, values.length + 1);
  let count = 0;
  for (let index = 0; index < values.length; index++) {
    indices[count] = index;
    count += +(values[index] === value);
  }
  return indices.subarray(0, count);
}

/** The indices at which `values` is above `limit`. */
export function indicesAbove(values: Float64Array, limit: number): Int32Array {
  const indices = unclearedScratch(Int32Array, values.length + 1);
  let count = 0;
  for (let index = 0; index < values.length; index++) {
    indices[count] = index;
    count += +(values[index] > limit);
  }
  return indices.subarray(0, count);
}

export function indicesWhere(count: number, passes: (index: number) => boolean): Int32Array {
  const indices = unclearedScratch(Int32Array, count + 1);
  let found = 0;
  for (let index = 0; index < count; index++) {
    indices[found] = index;
    found += +passes(index);
  }
  return indices.subarray(0, found);
}
