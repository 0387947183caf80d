/** Copies the bytes that are asked for from a server to their places in a local file. */
import { fileError, PoissonDiskError } from "../cloud/errors.ts";
import { readExactly, writeFully } from "../cloud/file_io.ts";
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

/** Where a server gives no version, so many bytes that are there are fetched again and compared. */
const OVERLAP_BYTES = 1024;
const OTHER_BYTES = new Setback("the server sent other bytes than those asked for");

export class Download {
  /** Known once any span has been fetched. */
  size = Infinity;
  encoding = "identity";
  /** Where the first request's redirects ended. */
  lastUrl = "";
  readonly #present = new SpanSet();
  /** As the first answer gave it, and the origin that gave it. */
  #pinned?: Version & { readonly origin: string };
  #sendsWholeFile = false;

  constructor(
    readonly address: Address,
    readonly path: string,
    readonly patience: Patience,
    readonly signal: AbortSignal,
    readonly mostBytes = Infinity,
  ) {
    this.#writing(() => Deno.createSync(path).close());
  }

  /** Asks for what is missing of `span` until none is. */
  async fetch(span: Span): Promise<void> {
    let failures = 0, isUnchecked = false;
    for (let gap = this.#firstGap(span); gap; gap = this.#firstGap(span)) {
      const overlap = this.#overlapBefore(gap.start, failures);
      isUnchecked ||= this.#lacksVersion && overlap === 0;
      const setback = await this.#try({ start: gap.start - overlap, end: gap.end });
      if (this.#firstGap(span)?.start !== gap.start) failures = 0;
      else await backOff(setback ?? OTHER_BYTES, ++failures, this.patience, this.signal);
    }
    if (isUnchecked) await this.#compareBeginning();
  }

  #firstGap({ start, end }: Span): Span | undefined {
    // A server without ranges starts again each time, and one that tells no size has to be read to
    // the end to learn it.
    if (this.#sendsWholeFile || (this.#pinned && this.size === Infinity)) end = Infinity;
    return this.#present.firstGap({ start, end: Math.min(end, this.size) });
  }

  /** Whether only its bytes can show that the file has changed between two requests. */
  get #lacksVersion(): boolean {
    const pinned = this.#pinned;
    return pinned !== undefined && !pinned.etag && !pinned.modified && !this.#sendsWholeFile;
  }

  /** None after a try that brought nothing new, since the file or the transfer may end there. */
  #overlapBefore(start: number, failures: number): number {
    if (!this.#lacksVersion || failures > 0) return 0;
    const overlap = Math.min(start, OVERLAP_BYTES);
    return this.#present.firstGap({ start: start - overlap, end: start }) ? 0 : overlap;
  }

  async #compareBeginning(): Promise<void> {
    const beginning = { start: 0, end: Math.min(this.size, OVERLAP_BYTES) };
    for (let failures = 1, setback; (setback = await this.#try(beginning)); failures++) {
      await backOff(setback, failures, this.patience, this.signal);
    }
  }

  async #try(span: Span): Promise<Setback | undefined> {
    try {
      await this.#request(span);
    } catch (error) {
      if (error instanceof Setback) return error;
      throw error;
    }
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
    if (this.#pinned && this.size === Infinity && response.status === 416) {
      this.size = this.#present.firstGap({ start: 0, end: Infinity })!.start;
      return;
    }
    if (this.#pinned && [404, 410, 412, 416].includes(response.status)) throw changed();
    throw await refusalOf(response, watch.signal, this.address.advice);
  }

  async #receive(response: Response, answer: Answer, watch: StallWatch): Promise<void> {
    using file = this.#writing(() => Deno.openSync(this.path, { read: true, write: true }));
    let at = answer.start;
    for await (const bytes of answer.end === answer.start ? [] : bodyOf(response, watch.signal)) {
      watch.noteProgress();
      // A login page also has another version than the file, and is the better explanation.
      if (at === 0) refuseWebPage(bytes, response.headers.get("content-type"));
      if (at === answer.start) this.#pin(response, answer);
      if (at + bytes.length > (answer.end ?? this.size)) {
        throw new PoissonDiskError("the server sent more bytes than it announced");
      }
      if (at + bytes.length > this.mostBytes) {
        throw new PoissonDiskError(`it is over the limit of ${this.mostBytes / 1e6}MB`);
      }
      if (this.#lacksVersion) this.#compare(file, at, bytes);
      file.seekSync(at, Deno.SeekMode.Start);
      this.#writing(() => writeFully(file, bytes));
      this.#present.add({ start: at, end: at += bytes.length });
    }
    this.#pin(response, answer);
    const isAtEnd = answer.end === undefined || answer.end === answer.start;
    if (this.size === Infinity && isAtEnd) this.size = at;
    if (at < (answer.end ?? this.size)) throw new Setback("the transfer was cut");
  }

  /** Throws if those of `bytes` that came before, from `start` on, were different then. */
  #compare(file: Deno.FsFile, start: number, bytes: Uint8Array): void {
    const end = start + bytes.length;
    const known = (this.#present.firstGap({ start, end })?.start ?? end) - start;
    const before = readExactly(file, start, new Uint8Array(known));
    if (before.some((byte, at) => byte !== bytes[at])) throw changed();
  }

  #pin(response: Response, { version, encoding }: Answer): void {
    if (!this.#pinned) {
      this.#pinned = { ...version, origin: new URL(response.url).origin };
      this.encoding = encoding;
      this.lastUrl = response.url;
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
