import { fileError } from "../cloud/errors.ts";

export const MOST_LISTING_BYTES = 400e6;
const MOST_LISTED_FILES = 1e6;

/** A list or an index. */
export function readListing(path: string): Uint8Array {
  try {
    const { isFile, size } = Deno.statSync(path);
    if (!isFile) throw new Error("it is not a regular file");
    checkTextSize(size);
    return Deno.readFileSync(path);
  } catch (error) {
    throw fileError("read", path, error);
  }
}

export function checkTextSize(size: number): void {
  if (size <= MOST_LISTING_BYTES) return;
  throw new Error(`it is over the limit of ${MOST_LISTING_BYTES / 1e6}MB`);
}

export function checkFileCount(count: number): void {
  if (count <= MOST_LISTED_FILES) return;
  throw new Error(`it lists more than the limit of ${MOST_LISTED_FILES} files`);
}

/** UTF-8, or UTF-16 with a mark, which is how PowerShell's `>` writes. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
  const text = new TextDecoder(encoding).decode(bytes);
  if (/[\0\ufffd]/.test(text)) throw new Error("it is not UTF-8 or UTF-16 text; save it as UTF-8");
  return text;
}
