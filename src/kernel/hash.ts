/** Scrambles 32 bits, one to one, so that distinct ids never tie and no input order shows. */
export function scramble(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16) ^ 0x5bd1e995, 0x7feb352d);
  bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
  return bits ^ (bits >>> 16);
}
