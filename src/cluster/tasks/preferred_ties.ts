/**
 * Equally preferred points go in the order of their places, which makes one chain of them across all
 * regions, and a step for each. So values get some random last bits, where the input's never reach.
 */
import { sizeOf } from "../../cloud/dimensions.ts";
import type { RowFormat } from "../../decimate/blocks/rows.ts";
import type { Reading } from "../../decimate/source/read_points.ts";
import { scramble } from "../../kernel/hash.ts";

const RANDOM_BITS = 0xff, EXPONENT_BITS = 0x7ff00000;

export function canPartTies({ terms, preference, dimensions }: Reading): boolean {
  if (!terms.preferred) return false;
  return dimensions.some(({ name, type }) => name === preference?.dimension && sizeOf(type) < 8);
}

export function partTies(rows: Int32Array, { idAt, words, hasWideIds }: RowFormat): void {
  const lowAt = words - (hasWideIds ? 3 : 2);
  for (let at = 0; at < rows.length; at += words) {
    const isFinite = (rows[at + lowAt + 1] & EXPONENT_BITS) !== EXPONENT_BITS;
    if (isFinite) rows[at + lowAt] ^= scramble(rows[at + idAt]) & RANDOM_BITS;
  }
}
