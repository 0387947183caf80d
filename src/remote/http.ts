/** One GET, through its redirects. */
import { causeOf, PoissonDiskError, UsageError } from "../cloud/errors.ts";
import { Setback } from "./patience.ts";

/** Where a file is served, and how to ask for it. */
export interface Address {
  /** `credentials` are headers that go to the origin of `url` and to no other. */
  prepare(): Promise<{ url: URL; credentials: HeadersInit }>;
  /** Whether a refusal told of a better way to ask, which `prepare` follows from now on. */
  learnsFrom?(response: Response): boolean;
  /** Said after a refusal. */
  readonly advice?: string;
}

const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 10;

/** An origin that has answered before is worth trying again. Any other is more likely a typo. */
const answeredOrigins = new Set<string>();

export function httpAddress(text: string): Address {
  const url = URL.parse(text);
  if (!url) throw new UsageError("it is not a valid URL");
  const credentials: Record<string, string> = {};
  if (url.username || url.password) {
    const bytes = `${url.username}:${url.password}`
      .replace(/%([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
    credentials.authorization = `Basic ${btoa(bytes)}`;
    url.username = url.password = "";
  }
  return { prepare: () => Promise.resolve({ url, credentials }) };
}

/** `headersFor` gives the headers that are no secret, for each URL on the way. */
export async function get(
  address: Address,
  headersFor: (url: URL) => Record<string, string>,
  signal: AbortSignal,
): Promise<Response> {
  let first = await address.prepare();
  let { url } = first;
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const headers = new Headers(url.origin === first.url.origin ? first.credentials : {});
    for (const [name, value] of Object.entries(headersFor(url))) headers.set(name, value);
    const response = await fetch(url, { headers, signal, redirect: "manual" }).catch((error) => {
      signal.throwIfAborted();
      throw connectionFailure(error, url);
    });
    answeredOrigins.add(url.origin);
    const location = REDIRECTS.includes(response.status) && response.headers.get("location");
    if (!response.ok && address.learnsFrom?.(response)) {
      first = await address.prepare();
      url = first.url;
    } else if (location) url = redirectTarget(location, url);
    else return response;
    await response.body?.cancel().catch(() => {});
  }
  throw new PoissonDiskError(`the server redirects it more than ${MOST_REDIRECTS} times`);
}

function redirectTarget(location: string, from: URL): URL {
  const url = URL.parse(location, from);
  if (url && ["https:", from.protocol].includes(url.protocol)) return url;
  throw new PoissonDiskError(
    url?.protocol === "http:"
      ? "the server redirects it from https to http, which is not encrypted"
      : "the server redirects it to something that is not a web address",
  );
}

/** Deno's own error quotes the whole URL, so it is not passed on, even as a cause. */
function connectionFailure(error: unknown, url: URL): Error {
  if (error instanceof Deno.errors.NotCapable) return new PoissonDiskError(causeOf(error));
  const detail = causeOf((error as Error).cause ?? error);
  const cause = /dns error/.test(detail)
    ? "the name was not found"
    : /corrupt message/.test(detail)
    ? "it does not speak https"
    : /invalid peer certificate: .*/.exec(detail)?.[0] ?? detail.split(": ").at(-1);
  if (!/\(Connect\)|blocked/.test(detail)) return new Setback(`the connection failed (${cause})`);
  const message = `no connection to ${url.host}: ${cause}`;
  const mayPass = answeredOrigins.has(url.origin) || /reset|eof|timed out|temporary/i.test(detail);
  return mayPass ? new Setback(message) : new PoissonDiskError(message);
}

/** The pieces of a body. A transfer that breaks throws a setback. */
export async function* bodyOf(response: Response, signal: AbortSignal): AsyncIterable<Uint8Array> {
  try {
    yield* response.body ?? [];
  } catch {
    signal.throwIfAborted();
    throw new Setback("the transfer was cut");
  }
}
