/** What a server's answer says of the file, or why it gives none. */
import { PoissonDiskError } from "../cloud/errors.ts";
import { bodyOf } from "./http.ts";
import { Setback } from "./patience.ts";

/** What tells one state of a file from another. A server may leave out any of it. */
export interface Version {
  readonly etag?: string;
  readonly modified?: string;
  readonly size?: number;
}

export interface Answer {
  readonly version: Version;
  /** Where the body lies in the file. Without an `end` it is the whole file, of any length. */
  readonly start: number;
  readonly end?: number;
  readonly encoding: string;
}

const MOST_ERROR_BYTES = 4096;

export function changed(): PoissonDiskError {
  return new PoissonDiskError("it changed on the server during the run");
}

export function sameVersion(first: Version, later: Version): boolean {
  const differ = <Value>(a?: Value, b?: Value): boolean =>
    a !== undefined && b !== undefined && a !== b;
  const [tag, laterTag] = [first, later].map(({ etag }) => etag?.replace(/^W\//, ""));
  if (differ(first.size, later.size)) return false;
  // The copies that a network of servers holds have one tag, and not always one date.
  return tag && laterTag ? tag === laterTag : !differ(first.modified, later.modified);
}

/** Undefined if the response carries no bytes of the file. */
export function answerOf({ status, headers }: Response): Answer | undefined {
  const header = (name: string): string | undefined => headers.get(name) ?? undefined;
  const range = header("content-range") ?? "";
  const answer = (start: number, end?: number, size?: number): Answer => ({
    version: { etag: header("etag"), modified: header("last-modified"), size },
    start,
    end,
    encoding: header("content-encoding")?.toLowerCase() ?? "identity",
  });
  if (status === 416 && /^bytes \*\/0$/.test(range)) return answer(0, 0, 0);
  if (status !== 200 && status !== 206) return undefined;
  const [first, last, size] = /^bytes[ =](\d+)-(\d+)\/(\d+)$/i.exec(range)?.slice(1).map(Number) ??
    [];
  if (first <= last && first < size && Number.isSafeInteger(size)) {
    // Some servers repeat the end that was asked for, though the file ends before it.
    return answer(first, Math.min(last + 1, size), size);
  }
  const [from, to] = /^bytes[ =](\d+)-(\d+)\/\*$/i.exec(range)?.slice(1).map(Number) ?? [];
  if (from <= to + 1) return answer(from, to + 1);
  if (status === 206) throw new PoissonDiskError("the server sent a part without saying which");
  const length = header("content-length");
  return length === undefined ? answer(0) : answer(0, Number(length), Number(length));
}

/** Of the server's own words only S3's error code is quoted: the rest may repeat the request. */
export async function refusalOf(
  response: Response,
  signal: AbortSignal,
  advice?: string,
): Promise<Error> {
  const { status, headers } = response;
  const code = /<Code>(\w{1,60})<\/Code>/.exec(await beginningOf(response, signal))?.[1];
  const label = `HTTP ${status}${code ? ` ${code}` : ""}`;
  const wait = secondsToWait(headers.get("retry-after"));
  if (status === 429 || code === "SlowDown") {
    return new Setback(`the server limits the rate of requests (${label})`, wait);
  }
  if (status === 408 || (status >= 500 && status !== 501)) {
    return new Setback(`the server failed (${label})`, wait);
  }
  if (status === 404 || status === 410) return new PoissonDiskError(`no such file (${label})`);
  if (status === 401 || status === 403) {
    return new PoissonDiskError(`access was refused (${label})${advice ? `; ${advice}` : ""}`);
  }
  return new PoissonDiskError(`the server did not send the file (${label})`);
}

async function beginningOf(response: Response, signal: AbortSignal): Promise<string> {
  let text = "";
  try {
    for await (const bytes of bodyOf(response, signal)) {
      text += new TextDecoder().decode(bytes);
      if (text.length > MOST_ERROR_BYTES) break;
    }
  } catch (error) {
    // The status says enough.
    if (!(error instanceof Setback)) throw error;
  }
  return text;
}

/** `Retry-After` is a number of seconds, or a date. */
function secondsToWait(text: string | null): number {
  if (text === null) return 0;
  return (/^[\d.]+$/.test(text) ? Number(text) : (Date.parse(text) - Date.now()) / 1000) || 0;
}

/** Throws if a file begins as a web page. The type alone proves nothing: servers guess it. */
export function refuseWebPage(beginning: Uint8Array, contentType: string | null): void {
  const text = new TextDecoder().decode(beginning.subarray(0, 1024)).trimStart();
  if (!text.startsWith("<")) return;
  if (/html/i.test(contentType ?? "") || /<(!doctype html|html|head|body|title)\b/i.test(text)) {
    throw new PoissonDiskError(
      "the server sent a web page (HTML), not the file; it may want a login, or a direct link",
    );
  }
}
