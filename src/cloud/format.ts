/** What a file format provides. */
import type { PointBatch } from "./batch.ts";
import type { CloudHeader, PointCloud } from "./cloud.ts";
import type { RunContext } from "./context.ts";

/** Options under PDAL's names. As in PDAL all values are text; a list is joined with commas. */
export type FormatOptions = Readonly<Record<string, string>>;

/**
 * The exports of a format's `reader.ts`. Errors give the cause alone, with a line or byte offset
 * where there is one: the caller adds the file's name.
 */
export interface FormatReader {
  /** The names of the options that it honours in full. */
  readonly OPTIONS: readonly string[];
  /** Reads and checks the header. It holds no file open and no worker alive between readings. */
  open(path: string, options: FormatOptions, context: RunContext): Promise<PointCloud>;
}

/** The exports of a format's `writer.ts`. Errors are worded as a reader's are. */
export interface FormatWriter {
  readonly OPTIONS: readonly string[];
  /** Without it the caller leaves dimensions of text out of the header, and warns of them. */
  readonly HOLDS_TEXT?: boolean;
  /** Without it the caller takes hidden dimensions out of the header and the batches. */
  readonly TAKES_HIDDEN?: boolean;
  /** Checks the options before any point arrives, and warns of each field that it cannot hold. */
  create(
    target: WriteTarget,
    header: CloudHeader,
    options: FormatOptions,
    context: RunContext,
  ): Promise<PointSink>;
}

export interface WriteTarget {
  /** Where to write: an empty file that the caller renames once it is complete. */
  readonly path: string;
  /** The name that the user gave, for its extension and for messages. */
  readonly name: string;
}

/** Takes a cloud's batches in order. It frees what it holds through `context.defer`. */
export interface PointSink {
  write(batch: PointBatch): Promise<void> | void;
  finish(): Promise<void> | void;
}
