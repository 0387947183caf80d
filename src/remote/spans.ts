/** Which bytes of a file are there, and how the others are cut into requests. */
import type { Span } from "../cloud/ranged_file.ts";

export class SpanSet {
  /** Ascending, and no two touch. */
  readonly #spans: Span[] = [];

  add({ start, end }: Span): void {
    if (end <= start) return;
    const first = this.#firstReaching(start);
    let after = first;
    for (; after < this.#spans.length && this.#spans[after].start <= end; after++) {
      start = Math.min(start, this.#spans[after].start);
      end = Math.max(end, this.#spans[after].end);
    }
    this.#spans.splice(first, after - first, { start, end });
  }

  /** The first part of `span` that the set lacks. */
  firstGap({ start, end }: Span): Span | undefined {
    let next = this.#firstReaching(start);
    if (this.#spans[next]?.start <= start) start = this.#spans[next++].end;
    end = Math.min(end, this.#spans[next]?.start ?? end);
    return start < end ? { start, end } : undefined;
  }

  #firstReaching(offset: number): number {
    let [low, high] = [0, this.#spans.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#spans[middle].end < offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

/** The bytes of ascending spans, with neighbours joined, in pieces of up to `mostBytes`. */
export function* inPieces(spans: Iterable<Span>, mostBytes: number): Iterable<Span> {
  let [start, end] = [0, 0];
  for (const span of spans) {
    if (span.start > end) {
      if (end > start) yield { start, end };
      start = span.start;
    }
    end = Math.max(end, span.end);
    while (end - start >= mostBytes) yield { start, end: start += mostBytes };
  }
  if (end > start) yield { start, end };
}
