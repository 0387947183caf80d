/** A cloud: what is known of it before reading, and a stream of its points. */
import type { PointBatch } from "./batch.ts";
import type { Crs } from "./crs.ts";
import type { Dimension } from "./dimensions.ts";
import type { Layout } from "./layout.ts";

export const PEEK: unique symbol = Symbol("peek");

export interface CloudHeader {
  /** Every dimension that a batch may carry. */
  readonly dimensions: readonly Dimension[];
  readonly crs?: Crs;
  /** About how many points there are. For progress only. */
  readonly expectedCount?: number;
  /** Whether the points are so ordered that the first of them, however many, are evenly spread. */
  readonly isProgressive?: boolean;
  /** The files that the points came from, in order. */
  readonly origins: readonly Origin[];
}

/** A source file, with what a writer of its format needs to keep its header. */
export interface Origin {
  readonly path: string;
  /** The format's name, as in `readers.NAME`. */
  readonly format: string;
  /** The dimensions as this file stores them, with their scales and offsets. */
  readonly dimensions: readonly Dimension[];
  /** What else it holds that no other format keeps, in a word each: "comments". */
  readonly extras?: readonly string[];
  /** Absent where the file does not say. */
  readonly timeBase?: TimeBase;
  /** Whether it names no vertical datum, and was given that of the files beside it. */
  readonly lacksHeightDatum?: boolean;
  /** Reads the file's first batch on its own. As a symbol, it is left out when a header is saved. */
  readonly [PEEK]?: () => Promise<PointBatch | undefined>;
  /** Private to the format. */
  readonly details?: unknown;
}

/** What `GpsTime` counts from: so many seconds after the GPS epoch, or the start of some week. */
export type TimeBase = number | "week";

/** A run of records that lies in a file as they are, so that any thread can read any part. */
export interface Extent {
  readonly path: string;
  readonly byteOffset: number;
  readonly count: number;
  readonly layout: Layout;
}

/** Some of a cloud's records, which can be traced to the file that each came from. */
export interface NumberedBatch {
  readonly batch: PointBatch;
  /** Each record's ordinal in the cloud, rising. Absent where records are out of their order. */
  readonly ids?: Uint32Array;
}

export interface PointCloud {
  readonly header: CloudHeader;
  /** The points in order. Readers can be asked again; other clouds promise one reading only. */
  batches(): AsyncIterable<PointBatch>;
  /** Given only when these records are exactly what `batches` yields. */
  readonly extents?: readonly Extent[];
}
