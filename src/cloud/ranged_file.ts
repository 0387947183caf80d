/** A local file whose bytes may have to be fetched before they are read. */
import { readExactly } from "./file_io.ts";

/** The bytes from `start` up to, but not including, `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface RangedFile {
  /** It has its full size from the start. What was not fetched reads as zeros. */
  readonly path: string;
  readonly size: number;
  /** Resolves once what the file has of `span` can be read. */
  fetch(span: Span): Promise<void>;
  /**
   * Fetches ascending spans, a little ahead of the caller. Each value is an offset below which
   * they can be read.
   */
  fetchInOrder(spans: Iterable<Span>): AsyncIterable<number>;
}

/** A file that is all there. */
export function completeFile(path: string): RangedFile {
  const { size } = Deno.statSync(path);
  return {
    path,
    size,
    fetch: () => Promise.resolve(),
    async *fetchInOrder(): AsyncIterable<number> {
      yield size;
    },
  };
}

/** Fetches all that is missing of a file, and gives its path. */
export async function fetchWhole(file: RangedFile): Promise<string> {
  await fetchSpans(file, [{ start: 0, end: file.size }]);
  return file.path;
}

export async function fetchSpans(file: RangedFile, ascending: readonly Span[]): Promise<void> {
  for await (const _ of file.fetchInOrder(ascending));
}

export async function bytesAt(file: RangedFile, start: number, size: number): Promise<Uint8Array> {
  await file.fetch({ start, end: start + size });
  using local = Deno.openSync(file.path);
  return readExactly(local, start, new Uint8Array(size));
}
