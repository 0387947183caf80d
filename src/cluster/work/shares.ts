/** Cuts the inputs into *shares*: runs of records, each of which one task reads. */

/** An input, or `count` of its records from the `start`-th. */
export interface Part {
  readonly input: number;
  readonly range?: { readonly start: number; readonly count: number };
}

export type Share = readonly Part[];

export interface InputSize {
  readonly count: number;
  readonly canSplit: boolean;
}

/** A small run is still cut into about so many units, and a huge one into no more than so many. */
const LEAST_UNITS = 12, MOST_UNITS = 1 << 14;
/** A region of the first size is mostly rim. One of the second fits in the default memory. */
const LEAST_BLOCKS = 4, USUAL_BLOCKS = 256;

/** A file costs time and memory, however few its points. */
const MOST_PARTS = 512;

export function unitPointsFor(points: number, blockPoints: number): number {
  const usual = Math.min(USUAL_BLOCKS * blockPoints, points / LEAST_UNITS);
  return Math.ceil(Math.max(LEAST_BLOCKS * blockPoints, usual, points / MOST_UNITS));
}

/** In input order. Only an input that cannot be split makes a share of more than `most` points. */
export function planShares(sizes: readonly InputSize[], most: number): Share[] {
  const shares: Part[][] = [];
  let room = -1;
  for (const [input, { count, canSplit }] of sizes.entries()) {
    if (count > most && canSplit) {
      const step = Math.ceil(count / Math.ceil(count / most));
      for (let start = 0; start < count; start += step) {
        shares.push([{ input, range: { start, count: Math.min(step, count - start) } }]);
      }
      room = -1;
      continue;
    }
    if (count > room || shares.at(-1)!.length === MOST_PARTS) {
      shares.push([]);
      room = most;
    }
    shares.at(-1)!.push({ input });
    room -= count;
  }
  return shares;
}

/** The shares' numbers, in the smallest groups that hold whole inputs. */
export function groupsOfWholeInputs(shares: readonly Share[]): number[][] {
  const groups: number[][] = [];
  for (const [share, [{ range }]] of shares.entries()) {
    if (!range?.start) groups.push([]);
    groups.at(-1)!.push(share);
  }
  return groups;
}

/** The share of an id, given each share's first. */
export function shareOf(firstIds: readonly number[], id: number): number {
  let [low, high] = [0, firstIds.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (firstIds[middle] <= id) low = middle;
    else high = middle - 1;
  }
  return low;
}
