/** Takes what was found for the full cloud's points in any order, and gives it back in theirs. */
import { emptyBatch, type PointBatch } from "../cloud/batch.ts";
import type { RunContext } from "../cloud/context.ts";
import { extentBatches } from "../cloud/extents.ts";
import { copyBytes, viewOf } from "../cloud/field_codec.ts";
import type { Layout } from "../cloud/layout.ts";
import { Buckets } from "./buckets.ts";
import { batchOf, type Found } from "./label.ts";
import { THIN_INDEX } from "./thin_points.ts";

/** A point's ordinal in the full cloud, and its squared distance from a thin point. */
export const [ORDINAL, SQUARED] = ["\0ordinal", "\0squared"];

/** The best answers for some consecutive points. */
interface Window {
  readonly number: number;
  readonly values: PointBatch;
  readonly squared: Float64Array;
}

export class Answers {
  readonly #buckets: Buckets;
  #window?: Window;

  /** `layout` is that of the values that are found. `windowPoints` of them are in memory at once. */
  constructor(
    private readonly layout: Layout,
    private readonly windowPoints: number,
    context: RunContext,
  ) {
    this.#buckets = new Buckets(context);
  }

  /** Notes the answers for which `mayBeBest` holds. A point may get several. */
  add(ordinals: Float64Array, found: Found, mayBeBest = (_point: number): boolean => true): void {
    const rows = batchOf(found.values).withColumn(ORDINAL, ordinals)
      .withColumn(SQUARED, found.squared);
    this.#buckets.deal(
      rows,
      (point) => mayBeBest(point) ? Math.floor(ordinals[point] / this.windowPoints) : -1,
    );
  }

  /** The best for `count` points from the `first`. Once all are added, ask in rising order. */
  take(first: number, count: number): Found {
    const values = emptyBatch(this.layout, count), squared = new Float64Array(count);
    for (let done = 0; done < count;) {
      const number = Math.floor((first + done) / this.windowPoints);
      if (this.#window?.number !== number) this.#window = this.#read(number);
      const start = (first + done) % this.windowPoints;
      const end = Math.min(this.windowPoints, start + count - done);
      values.bytes.set(this.#window.values.slice(start, end).bytes, done * this.layout.recordSize);
      squared.set(this.#window.squared.subarray(start, end), done);
      done += end - start;
    }
    return { values, squared };
  }

  #read(number: number): Window {
    const { layout, layout: { recordSize }, windowPoints } = this;
    const values = emptyBatch(layout, windowPoints), to = viewOf(values.bytes);
    const best = new Float64Array(windowPoints).fill(NaN), bestIndex = best.slice();
    for (const rows of extentBatches(this.#buckets.extents(number))) {
      const [ordinals, squared, indices] = [ORDINAL, SQUARED, THIN_INDEX]
        .map((name) => rows.column(name));
      const from = viewOf(rows.bytes);
      for (let row = 0; row < rows.length; row++) {
        const point = ordinals[row] - number * windowPoints;
        if (squared[row] > best[point]) continue;
        if (squared[row] === best[point] && indices[row] > bestIndex[point]) continue;
        best[point] = squared[row];
        bestIndex[point] = indices[row];
        copyBytes(from, row * rows.layout.recordSize, to, point * recordSize, recordSize);
      }
    }
    this.#buckets.remove(number);
    return { number, values, squared: best };
  }
}
