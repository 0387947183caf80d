/** Goes through blocks or pieces, with as many jobs under way as the workers can take. */
import type { Engine } from "./engine.ts";

/** Runs `work` on each item and returns the results in order. After a failure no more are begun. */
export function sweep<Item, Result>(
  engine: Engine,
  items: Iterable<Item>,
  sizeOf: (item: Item) => number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  return runInBursts(engine, items, async (item) => {
    await engine.stayAlert();
    const result = await work(item);
    engine.progress.advance(sizeOf(item));
    return result;
  });
}

/** Items begin in bursts, so that the blobs which they lack are read together. */
export async function runInBursts<Item, Result>(
  { pool, store }: Engine,
  items: Iterable<Item>,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Promise<Result>[] = [];
  let underWay = 0, hasFailed = false, wake = (): void => {};
  const end = (isFailure: boolean): void => {
    hasFailed ||= isFailure;
    if (--underWay < pool.capacity) wake();
  };
  try {
    for (const item of items) {
      const result = work(item);
      result.then(() => end(false), () => end(true));
      results.push(result);
      if (++underWay < pool.capacity + store.blobs.readAhead - 1) continue;
      await new Promise<void>((resume) => wake = resume);
      if (hasFailed) break;
    }
  } finally {
    await Promise.allSettled(results);
  }
  return await Promise.all(results);
}
