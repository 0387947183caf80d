/** Lists and indexes that lie on a server. */
import type { RunContext } from "../cloud/context.ts";
import { fileError } from "../cloud/errors.ts";
import { fetchWhole } from "../cloud/ranged_file.ts";
import { openRemote } from "../remote/remote_file.ts";
import { isS3Url, isUrl, shownName } from "../remote/url.ts";
import { checkTextSize, decodeText } from "./read_text.ts";

export async function fetchText(url: string, context: RunContext): Promise<string> {
  try {
    const file = await openRemote(url, context);
    checkTextSize(file.size);
    return decodeText(Deno.readFileSync(await fetchWhole(file)));
  } catch (error) {
    throw fileError("read", shownName(url), error);
  }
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
