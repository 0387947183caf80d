/** What GPS times are counted from. */
import type { PointBatch } from "./batch.ts";
import type { Origin, TimeBase } from "./cloud.ts";

/** The base of adjusted standard GPS time. */
export const ADJUSTED_TIME = 1e9;

/** The distinct bases that the files state, in their order. */
export function timeBasesOf(origins: readonly Origin[]): TimeBase[] {
  return [...new Set(origins.flatMap(({ timeBase }) => timeBase ?? []))];
}

/**
 * The base of the times in a cloud from these files: theirs if they agree, and else adjusted
 * standard time. Week time converts to no other, since its week is unknown, so then it is the first.
 */
export function commonTimeBase(origins: readonly Origin[]): TimeBase | undefined {
  const bases = timeBasesOf(origins);
  return bases.length < 2 || bases.includes("week") ? bases.at(0) : ADJUSTED_TIME;
}

/** What must be added to a time to count it from another base. Zero where that is unknown. */
export function timeShift(from: TimeBase | undefined, to: TimeBase | undefined): number {
  return typeof from === "number" && typeof to === "number" ? from - to : 0;
}

/** A time of zero means that there is none, and stays zero. */
export function shiftTimes(batch: PointBatch, seconds: number): PointBatch {
  if (seconds === 0 || !batch.has("GpsTime")) return batch;
  return batch.withColumn("GpsTime", batch.column("GpsTime").map((time) => time && time + seconds));
}
