/** Copies the bytes that are asked for from a server to their places in a local file. */
import { fileError, PoissonDiskError } from "../cloud/errors.ts";
import { writeFully } from "../cloud/file_io.ts";
import type { Span } from "../cloud/ranged_file.ts";
import {
  type Answer,
  answerOf,
  changed,
  refusalOf,
  refuseWebPage,
  sameVersion,
  type Version,
} from "./answer.ts";
import { type Address, bodyOf, get } from "./http.ts";
import { backOff, type Patience, Setback, StallWatch } from "./patience.ts";
import { SpanSet } from "./spans.ts";

export class Download {
  /** Known once any span has been fetched. */
  size = Infinity;
  encoding = "identity";
  readonly #present = new SpanSet();
  /** As the first answer gave it, and the origin that gave it. */
  #pinned?: Version & { readonly origin: string };
  #sendsWholeFile = false;

  constructor(
    readonly address: Address,
    readonly path: string,
    readonly patience: Patience,
    readonly signal: AbortSignal,
  ) {
    this.#writing(() => Deno.createSync(path).close());
  }

  /** Asks for what is missing of `span` until none is. */
  async fetch(span: Span): Promise<void> {
    let failures = 0;
    for (let gap = this.#firstGap(span); gap; gap = this.#firstGap(span)) {
      let setback = new Setback("the server sent other bytes than those asked for");
      try {
        await this.#request(gap);
      } catch (error) {
        if (!(error instanceof Setback)) throw error;
        setback = error;
      }
      if (this.#firstGap(span)?.start !== gap.start) failures = 0;
      else await backOff(setback, ++failures, this.patience, this.signal);
    }
  }

  #firstGap({ start, end }: Span): Span | undefined {
    // A server without ranges starts again each time, so its file is taken to the end at once.
    if (this.#sendsWholeFile) end = Infinity;
    return this.#present.firstGap({ start, end: Math.min(end, this.size) });
  }

  async #request({ start, end }: Span): Promise<void> {
    using watch = new StallWatch(this.patience.stall, this.signal);
    const { etag, origin } = this.#pinned ?? {};
    const response = await get(this.address, (url) => ({
      range: `bytes=${start}-${end === Infinity ? "" : end - 1}`,
      ...url.origin === origin && etag?.startsWith('"') && { "if-match": etag },
    }), watch.signal);
    watch.noteProgress();
    const answer = answerOf(response);
    if (answer) return await this.#receive(response, answer, watch);
    if (this.#pinned && [404, 410, 412, 416].includes(response.status)) throw changed();
    throw await refusalOf(response, watch.signal, this.address.advice);
  }

  async #receive(response: Response, answer: Answer, watch: StallWatch): Promise<void> {
    using file = this.#writing(() => Deno.openSync(this.path, { write: true }));
    let at = file.seekSync(answer.start, Deno.SeekMode.Start);
    for await (const bytes of answer.end === 0 ? [] : bodyOf(response, watch.signal)) {
      watch.noteProgress();
      // A login page also has another version than the file, and is the better explanation.
      if (at === 0) refuseWebPage(bytes, response.headers.get("content-type"));
      if (at === answer.start) this.#pin(response, answer);
      if (at + bytes.length > (answer.end ?? this.size)) {
        throw new PoissonDiskError("the server sent more bytes than it announced");
      }
      this.#writing(() => writeFully(file, bytes));
      this.#present.add({ start: at, end: at += bytes.length });
    }
    this.#pin(response, answer);
    if (this.size === Infinity) this.size = at;
    if (at < (answer.end ?? this.size)) throw new Setback("the transfer was cut");
  }

  #pin(response: Response, { version, encoding }: Answer): void {
    if (!this.#pinned) {
      this.#pinned = { ...version, origin: new URL(response.url).origin };
      this.encoding = encoding;
      this.#sendsWholeFile = !response.headers.has("content-range");
    }
    if (!sameVersion(this.#pinned, version) || encoding !== this.encoding) throw changed();
    if (this.size === Infinity && version.size !== undefined) {
      this.size = version.size;
      this.#writing(() => Deno.truncateSync(this.path, this.size));
    }
  }

  #writing<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      throw fileError("write", `the temporary file ${this.path}`, error);
    }
  }
}
