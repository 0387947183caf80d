/** Tells URLs from paths, and names them without their secrets. Nothing here uses the network. */
import { withoutPasswords } from "../cloud/errors.ts";

export function isUrl(input: string): boolean {
  return /^(https?|s3):\/\//i.test(input);
}

export function isS3Url(input: string): boolean {
  return /^s3:\/\//i.test(input);
}

/** What an input is called in messages, outputs and stores. Its end gives its format. */
export function shownName(input: string): string {
  if (!isUrl(input)) return input;
  return withoutPasswords(input).replace(isS3Url(input) ? /\?.*/s : /[?#].*/s, "");
}
