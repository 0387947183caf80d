/** Finds the n-th highest of all regions' keys exactly, by reading a few of each region's. */
import { fileError } from "../../cloud/errors.ts";
import { readExactly, writeFully } from "../../cloud/file_io.ts";
import { bytesOf } from "../../store/bytes.ts";
import { Draft } from "./folder.ts";

/** Rising keys, which lie in a file from its `start`-th up to its `end`-th. */
export interface KeyRun {
  readonly path: string;
  readonly start: number;
  readonly end: number;
}

/** Sorts each of `lists` in place, and saves it as a run. Returns where each ends. */
export async function saveKeys(
  path: string,
  lists: AsyncIterable<BigInt64Array> | Iterable<BigInt64Array>,
): Promise<number[]> {
  using draft = new Draft(path);
  const ends: number[] = [];
  try {
    using file = Deno.openSync(draft.path, { write: true, createNew: true });
    for await (const keys of lists) {
      writeFully(file, bytesOf(keys.sort()));
      ends.push((ends.at(-1) ?? 0) + keys.length);
    }
  } catch (error) {
    throw fileError("write", path, error);
  }
  draft.complete();
  return ends;
}

export function runsIn(path: string, ends: readonly number[]): KeyRun[] {
  return ends.map((end, run) => ({ path, start: ends[run - 1] ?? 0, end }));
}

export interface Selected {
  readonly key: bigint;
  /** For each run, how many of its keys are higher, and how many are the same. */
  readonly above: number[];
  readonly equal: number[];
}

/** The key that comes after the `skip` highest. There must be more than that. */
export function selectKey(runs: readonly KeyRun[], skip: number): Selected {
  let open = [...runs];
  while (true) {
    const key = pivotOf(open);
    const places = open.map((run) => placesOf(key, run));
    const above = places.map(([, after], run) => runs[run].end - after);
    const equal = places.map(([first, after]) => after - first);
    if (sumOf(above) > skip) open = open.map((run, at) => ({ ...run, start: places[at][1] }));
    else if (sumOf(above) + sumOf(equal) > skip) return { key, above, equal };
    else open = open.map((run, at) => ({ ...run, end: places[at][0] }));
  }
}

export function sumOf(numbers: Iterable<number>): number {
  return Iterator.from(numbers).reduce((sum, number) => sum + number, 0);
}

/** The weighted median of the runs' medians, which has a quarter of the keys on either side. */
function pivotOf(runs: readonly KeyRun[]): bigint {
  const medians = runs.filter(({ start, end }) => start < end).map(({ path, start, end }) => ({
    key: withKeys(path, (keyAt) => keyAt(Math.floor((start + end) / 2))),
    size: end - start,
  })).sort((a, b) => Number(a.key - b.key));
  let left = sumOf(medians.map(({ size }) => size)) / 2;
  return medians.find(({ size }) => (left -= size) <= 0)!.key;
}

/** Where the keys that equal `key` begin and end. */
function placesOf(key: bigint, { path, start, end }: KeyRun): [number, number] {
  if (start === end) return [start, end];
  return withKeys(path, (keyAt) => {
    const firstAbove = (limit: bigint): number => {
      let [low, high] = [start, end];
      while (low < high) {
        const middle = Math.floor((low + high) / 2);
        if (keyAt(middle) > limit) high = middle;
        else low = middle + 1;
      }
      return low;
    };
    return [firstAbove(key - 1n), firstAbove(key)];
  });
}

function withKeys<Result>(path: string, use: (keyAt: (place: number) => bigint) => Result): Result {
  try {
    using file = Deno.openSync(path);
    const key = new BigInt64Array(1);
    return use((place) => {
      readExactly(file, 8 * place, bytesOf(key));
      return key[0];
    });
  } catch (error) {
    throw fileError("read", path, error);
  }
}
