/**
 * Where the input is hardly denser than the result, close pairs can be parted only by leaving the
 * place too thin. So each block is as strict with them as its input allows.
 */
import type { Neighbourhoods } from "./neighbourhoods.ts";

/** A point with fewer sites than this within reach, about 2.5 for each kept one, is cramped. */
const FEW_CHOICES = 23;
/** With this share of its points cramped, a block has no freedom. */
const MOST_CRAMPED = 0.15;

/** A setting's values for blocks with no freedom and with all. */
export interface ByFreedom {
  readonly cramped: number;
  readonly free: number;
}

/** From 0 to 1, for a block whose kept points are at `sites`. */
export function freedomOf(lists: Neighbourhoods, sites: Int32Array): number {
  const cramped = sites.filter((site) => lists.lengthOf(site) < FEW_CHOICES).length;
  return Math.max(0, 1 - cramped / (MOST_CRAMPED * sites.length)) ** 2;
}

export function settingFor(freedom: number, { cramped, free }: ByFreedom): number {
  return cramped + (free - cramped) * freedom;
}
