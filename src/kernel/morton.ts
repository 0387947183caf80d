/** Orders points along a Z-curve with a radix sort, which has none of a median split's branches. */
import { longestEdge, nowhere } from "./box.ts";
import { unclearedScratch } from "./scratch.ts";

const BITS_PER_AXIS = 10;
const STEPS = 1 << BITS_PER_AXIS;

/** Each 10-bit number with two zero bits put between its bits. */
const SPREAD = Int32Array.from({ length: STEPS }, (_, value) => {
  let spread = 0;
  for (let bit = 0; bit < BITS_PER_AXIS; bit++) spread |= ((value >> bit) & 1) << (3 * bit);
  return spread;
});

const digitStarts = new Int32Array(3 * STEPS);

/**
 * Sorts `order`, a list of points, by their 30-bit code within their own bounding cube, and
 * writes the sorted codes to `codes`. The sort is stable.
 */
export function sortAlongCurve(
  positions: Float64Array,
  order: Int32Array,
  codes: Int32Array,
): void {
  const count = order.length;
  const box = nowhere();
  for (let axis = 0; axis < 3; axis++) {
    let low = box[axis], high = box[axis + 3];
    for (let slot = 0; slot < count; slot++) {
      const value = positions[3 * order[slot] + axis];
      if (value < low) low = value;
      if (value > high) high = value;
    }
    box[axis] = low;
    box[axis + 3] = high;
  }
  const [lowX, lowY, lowZ] = box;
  const scale = (STEPS - 0.5) / longestEdge(box);
  const spareCodes = unclearedScratch(Int32Array, count);
  const spareOrder = unclearedScratch(Int32Array, count);
  spareOrder.set(order);
  digitStarts.fill(0);
  for (let slot = 0; slot < count; slot++) {
    const at = 3 * order[slot];
    // The mask also turns the NaN of a box without extent into 0.
    const code = SPREAD[((positions[at] - lowX) * scale) & (STEPS - 1)] << 2 |
      SPREAD[((positions[at + 1] - lowY) * scale) & (STEPS - 1)] << 1 |
      SPREAD[((positions[at + 2] - lowZ) * scale) & (STEPS - 1)];
    spareCodes[slot] = code;
    digitStarts[code & (STEPS - 1)]++;
    digitStarts[STEPS + ((code >> BITS_PER_AXIS) & (STEPS - 1))]++;
    digitStarts[2 * STEPS + (code >> (2 * BITS_PER_AXIS))]++;
  }
  scatterByDigit(0, spareCodes, spareOrder, codes, order);
  scatterByDigit(1, codes, order, spareCodes, spareOrder);
  scatterByDigit(2, spareCodes, spareOrder, codes, order);
}

function scatterByDigit(
  digit: number,
  codes: Int32Array,
  order: Int32Array,
  sortedCodes: Int32Array,
  sortedOrder: Int32Array,
): void {
  const base = digit * STEPS;
  const shift = digit * BITS_PER_AXIS;
  for (let value = 0, start = 0; value < STEPS; value++) {
    const count = digitStarts[base + value];
    digitStarts[base + value] = start;
    start += count;
  }
  for (let slot = 0; slot < codes.length; slot++) {
    const code = codes[slot];
    const target = digitStarts[base + ((code >> shift) & (STEPS - 1))]++;
    sortedCodes[target] = code;
    sortedOrder[target] = order[slot];
  }
}
