/** Deals records into numbered temporary files, keeping their order within each. */
import type { PointBatch } from "../cloud/batch.ts";
import type { Extent } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { fileError } from "../cloud/errors.ts";
import { writeFully } from "../cloud/file_io.ts";

const MOST_WAITING_BYTES = 16e6;

interface Bucket {
  extent: Extent;
  readonly waiting: Uint8Array[];
}

/** All records must have one layout. No file stays open, so there can be thousands. */
export class Buckets {
  readonly #buckets = new Map<number, Bucket>();
  #waitingBytes = 0;

  constructor(private readonly context: RunContext) {}

  /** `bucketOf` is asked once for each point, in order. A point for which it gives -1 is left out. */
  deal(batch: PointBatch, bucketOf: (point: number) => number): void {
    const members = new Map<number, number[]>();
    let last: number | undefined, points: number[] = [];
    for (let point = 0; point < batch.length; point++) {
      const number = bucketOf(point);
      if (number < 0) continue;
      if (number !== last) members.set(last = number, points = members.get(number) ?? []);
      points.push(point);
    }
    for (const [number, points] of members) this.#add(number, batch.select(points));
    if (this.#waitingBytes > MOST_WAITING_BYTES) this.#flush();
  }

  /** The bucket's file, or none if it is empty. */
  extents(number: number): Extent[] {
    this.#flush();
    const bucket = this.#buckets.get(number);
    return bucket ? [bucket.extent] : [];
  }

  /** Frees the disk space of a bucket that has been read. */
  remove(number: number): void {
    for (const { path } of this.extents(number)) Deno.removeSync(path);
    this.#buckets.delete(number);
  }

  #add(number: number, { layout, bytes, length }: PointBatch): void {
    const bucket = this.#buckets.get(number) ?? {
      extent: { path: this.context.tempPath("bucket"), byteOffset: 0, count: 0, layout },
      waiting: [] as Uint8Array[],
    };
    this.#buckets.set(number, bucket);
    bucket.extent = { ...bucket.extent, count: bucket.extent.count + length };
    bucket.waiting.push(bytes);
    this.#waitingBytes += bytes.length;
  }

  #flush(): void {
    if (this.#waitingBytes === 0) return;
    for (const { extent: { path }, waiting } of this.#buckets.values()) {
      if (waiting.length === 0) continue;
      try {
        using file = Deno.openSync(path, { append: true, create: true });
        for (const bytes of waiting.splice(0)) writeFully(file, bytes);
      } catch (error) {
        throw fileError("write", path, error);
      }
    }
    this.#waitingBytes = 0;
  }
}
