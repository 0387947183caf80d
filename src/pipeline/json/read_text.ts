/** Reads the text of a pipeline or an option file, as editors on any system save it. */
import { fileError, UsageError } from "../../cloud/errors.ts";
import { untilAborted } from "../../cloud/file_io.ts";
import { lineAt } from "./document.ts";

const MOST_BYTES = 64e6;

/** `path` may be a pipe, such as the shell's `<(...)`. */
export function readTextFile(path: string, signal?: AbortSignal): Promise<string> {
  return readText(path, async () => (await Deno.open(path)).readable, signal);
}

export function readStandardInput(name: string, signal?: AbortSignal): Promise<string> {
  return readText(name, () => Promise.resolve(Deno.stdin.readable), signal);
}

async function readText(
  name: string,
  open: () => Promise<ReadableStream<Uint8Array<ArrayBuffer>>>,
  signal?: AbortSignal,
): Promise<string> {
  const readAll = async (): Promise<Uint8Array> => {
    const chunks: Uint8Array<ArrayBuffer>[] = [];
    let size = 0;
    for await (const chunk of await open()) {
      size += chunk.length;
      if (size > MOST_BYTES) {
        throw new Error(`it is too large to be JSON; the limit is ${MOST_BYTES / 1e6} MB`);
      }
      chunks.push(chunk.slice());
    }
    return await new Blob(chunks).bytes();
  };
  try {
    return decodeText(await untilAborted(readAll(), signal));
  } catch (error) {
    signal?.throwIfAborted();
    throw fileError("read", name, error);
  }
}

/** UTF-8, or UTF-16 in either byte order. JSON starts in ASCII, so UTF-16 shows without a mark. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  const encoding = first === 0xfe || first === 0
    ? "utf-16be"
    : first === 0xff || second === 0
    ? "utf-16le"
    : "utf-8";
  const text = new TextDecoder(encoding).decode(bytes);
  const wrong = text.search(/[\0\ufffd]/);
  if (wrong < 0) return text;
  throw new UsageError(`line ${lineAt(text, wrong)} is not UTF-8 or UTF-16 text; save it as UTF-8`);
}
