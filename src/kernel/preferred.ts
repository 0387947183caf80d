/** A point's preferred value is a double, whose two words lie unchanged in its last two traits. */
import type { Points } from "./points.ts";

/** `traits` has `width` for each of the values. */
export function storePreferred(values: Float64Array, traits: Float32Array, width: number): void {
  const view = new DataView(traits.buffer, traits.byteOffset, traits.byteLength);
  for (let point = 0; point < values.length; point++) {
    view.setFloat64(4 * (width * (point + 1) - 2), values[point], true);
  }
}

/** A new array. */
export function preferredValues({ ids, traits }: Pick<Points, "ids" | "traits">): Float64Array {
  const view = new DataView(traits.buffer, traits.byteOffset, traits.byteLength);
  const values = new Float64Array(ids.length), width = traits.length / ids.length;
  for (let point = 0; point < values.length; point++) {
    values[point] = view.getFloat64(4 * (width * (point + 1) - 2), true);
  }
  return values;
}
