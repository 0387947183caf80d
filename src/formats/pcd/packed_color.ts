/** PCL's colour: the bytes of blue, green, red and alpha, often declared as one float. */

const FLOAT = new Float32Array(1);
const FLOAT_BITS = new Uint32Array(FLOAT.buffer);
const OPAQUE_BLACK = 0xff000000;

/** Opaque colours can be NaN as floats, so some writers print the integer whatever the TYPE. */
export function bitsOfFloatColor(value: number): number {
  if (Number.isInteger(value) && value >= OPAQUE_BLACK && value < 2 ** 32) return value;
  FLOAT[0] = value;
  return Number.isNaN(value) ? 0 : FLOAT_BITS[0];
}

/** The number to print, from which `bitsOfFloatColor` gives the bits back. */
export function floatColorOf(bits: number): number {
  FLOAT_BITS[0] = bits;
  return Number.isFinite(FLOAT[0]) ? FLOAT[0] : (bits | OPAQUE_BLACK) >>> 0;
}
