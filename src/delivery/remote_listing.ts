/** Lists and indexes that lie on a server. */
import type { RunContext } from "../cloud/context.ts";
import { fileError } from "../cloud/errors.ts";
import { fetchWhole } from "../cloud/ranged_file.ts";
import { openWithin } from "../remote/remote_file.ts";
import { isS3Url, isUrl, shownName } from "../remote/url.ts";
import { checkTextSize, MOST_LISTING_BYTES } from "./read_text.ts";

/** `base` is what its links are relative to: where the redirects ended. */
export async function fetchListing(
  url: string,
  context: RunContext,
): Promise<{ bytes: Uint8Array; base: string }> {
  try {
    const { file, lastUrl } = await openWithin(MOST_LISTING_BYTES, url, context);
    checkTextSize(file.size);
    const bytes = Deno.readFileSync(await fetchWhole(file));
    return { bytes, base: isS3Url(url) ? url : withLoginOf(url, lastUrl) };
  } catch (error) {
    throw fileError("read", shownName(url), error);
  }
}

/** A user name and password stay within their origin. */
function withLoginOf(first: string, last: string): string {
  const [{ origin, username, password }, url] = [new URL(first), new URL(last)];
  return (url.origin === origin ? Object.assign(url, { username, password }) : url).href;
}

/**
 * Where a link in the file at `base` leads. It is always a URL, so that a server cannot have local
 * files read. As in a browser, the query of `base` is not passed on.
 */
export function urlOfLink(href: string, base: string): string {
  if (isUrl(href)) return href;
  if (/^[a-z][a-z\d+]*:[/\\]/i.test(href)) {
    throw new Error(`a file on a server can name only http, https and s3 files, not ${href}`);
  }
  if (!isS3Url(base)) return new URL(href, base).href;
  // Keys are written as they are, and links as URLs.
  const [, bucket, key] = /^(s3:\/\/[^/]+)(.*)$/is.exec(shownName(base))!;
  const escaped = (text: string): string => text.replace(/#|%(?![\da-f]{2})/gi, encodeURIComponent);
  const from = `http://bucket${key.replace(/[%#]/g, encodeURIComponent)}`;
  const { pathname, search } = new URL(escaped(href), from);
  return bucket + decodeURIComponent(pathname) + search;
}
