/**
 * Maps items with up to `width` calls under way, or as many as a pool can take, and yields the
 * results in the items' order. However the loop ends, every call that was started has settled.
 */
export async function* mapInOrder<Item, Result>(
  items: Iterable<Item> | AsyncIterable<Item>,
  width: number | { readonly capacity: number },
  map: (item: Item) => Promise<Result>,
): AsyncIterable<Result> {
  const started: Promise<Result>[] = [];
  try {
    for await (const item of items) {
      const result = map(item);
      // A failure is thrown in its turn; until then it must not count as unhandled.
      result.catch(() => {});
      started.push(result);
      while (started.length >= (typeof width === "number" ? width : width.capacity)) {
        yield await started.shift()!;
      }
    }
    while (started.length > 0) yield await started.shift()!;
  } finally {
    await Promise.allSettled(started);
  }
}
