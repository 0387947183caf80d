/** Puts records in the store's progressive order, through temporary files if they are many. */
import { BATCH_POINTS, emptyBatch, type PointBatch } from "../../cloud/batch.ts";
import type { NumberedBatch } from "../../cloud/cloud.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { extentBatches, Spool } from "../../cloud/extents.ts";
import { copyBytes, viewOf } from "../../cloud/field_codec.ts";
import type { Layout } from "../../cloud/layout.ts";
import type { Engine } from "../passes/engine.ts";
import { isInMemory, type Source } from "../source/pieces.ts";

/** A name that no dimension of a file can have. */
const PLACE = "\0place";
/** The share of the memory budget that one stretch of the output takes. */
const STRETCH_SHARE = 0.05;

/** `records` are the `count` ordered points by rising id, all in one layout. */
export async function* reorder(
  { context, store }: Engine,
  source: Source,
  records: AsyncIterable<NumberedBatch>,
  count: number,
): AsyncIterable<PointBatch> {
  const nextPlaces = placeReader(store.placesById());
  using files = new DisposableStack();
  const spools: Spool[] = [];
  let first: PointBatch | undefined;
  for await (const { batch } of records) {
    // Points that came in memory need no file.
    const most = isInMemory(source)
      ? count
      : Math.ceil(STRETCH_SHARE * context.memory / batch.layout.recordSize);
    const stretch = (first ??= emptyBatch(batch.layout, Math.min(count, most))).length;
    const places = await nextPlaces(batch.length);
    const placed = batch.withColumn(PLACE, places);
    const byStretch = Map.groupBy(places.keys(), (record) => Math.floor(places[record] / stretch));
    for (const [number, members] of byStretch) {
      if (number === 0) putInPlace(placed.select(members), 0, first);
      else {
        spools[number] ??= files.use(new Spool(context.tempPath("order")));
        spools[number].append(placed.select(members));
      }
    }
  }
  await nextPlaces(0);
  if (!first) return;
  const { layout, length: stretch } = first;
  yield* inBatches(first);
  first = undefined;
  for (let number = 1; number < spools.length; number++) {
    yield* inBatches(readStretch(spools[number], layout, number * stretch));
    Deno.truncateSync(spools[number].path);
  }
}

function readStretch({ extents }: Spool, layout: Layout, firstPlace: number): PointBatch {
  const stretch = emptyBatch(layout, extents.reduce((sum, extent) => sum + extent.count, 0));
  for (const placed of extentBatches(extents)) putInPlace(placed, firstPlace, stretch);
  return stretch;
}

function putInPlace(placed: PointBatch, firstPlace: number, stretch: PointBatch): void {
  const [from, to] = [viewOf(placed.bytes), viewOf(stretch.bytes)];
  const size = stretch.layout.recordSize;
  placed.column(PLACE).forEach((place, record) =>
    copyBytes(from, record * placed.layout.recordSize, to, (place - firstPlace) * size, size)
  );
}

function* inBatches(stretch: PointBatch): Iterable<PointBatch> {
  for (let start = 0; start < stretch.length; start += BATCH_POINTS) {
    yield stretch.slice(start, start + BATCH_POINTS);
  }
}

/** Hands out a stream's places in any portions. Asking for none reads the stream to its end. */
function placeReader(stream: AsyncIterable<Uint32Array>): (count: number) => Promise<Uint32Array> {
  const chunks = stream[Symbol.asyncIterator]();
  let left: Uint32Array = new Uint32Array(0);
  return async (count) => {
    if (count === 0) { while (!(await chunks.next()).done); }
    const places = new Uint32Array(count);
    for (let filled = 0; filled < count;) {
      if (left.length === 0) left = (await chunks.next()).value;
      if (!left) throw new PoissonDiskError("cannot read the progressive order from the store");
      const taken = Math.min(left.length, count - filled);
      places.set(left.subarray(0, taken), filled);
      left = left.subarray(taken);
      filled += taken;
    }
    return places;
  };
}
