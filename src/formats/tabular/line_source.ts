/** A text file as UTF-8 bytes in whole lines, whatever its encoding and line ends. */
import { PoissonDiskError } from "../../cloud/errors.ts";

const MOST_LINE_BYTES = 1 << 20;
const MOST_HEADER_BYTES = 1 << 20;
export const LINE_FEED = 10;
export const CARRIAGE_RETURN = 13;

export const SAMPLE_LINES = 500;

const CHUNK_BYTES = 1 << 16;
const STRICT_UTF8 = new TextDecoder("utf-8", { fatal: true });

export type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "windows-1252";

/** How a file's characters are stored. */
export interface Storage {
  /** It turns to Windows-1252 once bytes are met that are not UTF-8. */
  encoding: Encoding;
  readonly hasByteOrderMark: boolean;
  /** Known once a line is read. */
  newline?: string;
}

export interface Line {
  /** Counted from 1. */
  readonly number: number;
  readonly text: string;
}

export function lineError(line: number, cause: string): PoissonDiskError {
  return new PoissonDiskError(`line ${line}: ${cause}`);
}

/** A piece of a file, short and printable enough for a one-line message. */
export function excerpt(text: string): string {
  const printable = text.trim().replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, " ");
  return `"${printable.length > 60 ? `${printable.slice(0, 60)}...` : printable}"`;
}

export class LineSource implements Disposable {
  /** From `position` to `end` it holds whole lines, each with its line end. `fill` may replace it. */
  bytes: Uint8Array = new Uint8Array(2 * CHUNK_BYTES);
  position = 0;
  end = 0;
  /** The number of the line that was read last. */
  line = 0;
  readonly fileSize: number;
  readonly storage: Storage;
  readonly #file: Deno.FsFile;
  readonly #utf16?: TextDecoder;
  readonly #codePage?: TextDecoder;
  #filled = 0;
  #fileOffset = 0;
  #atEndOfFile = false;
  #addedLineEnd = false;

  /** `codePage` counts unless the file is marked as Unicode. */
  constructor(path: string, codePage?: string) {
    this.#file = Deno.openSync(path);
    try {
      this.fileSize = this.#file.statSync().size;
      const head = new Uint8Array(4).fill(1);
      this.#file.readSync(head);
      const { encoding, markSize } = encodingOf(head);
      this.storage = { encoding, hasByteOrderMark: markSize > 0 };
      if (encoding !== "utf-8") this.#utf16 = new TextDecoder(encoding);
      else if (codePage && markSize === 0) this.#codePage = new TextDecoder(codePage);
      this.#fileOffset = this.#file.seekSync(markSize, Deno.SeekMode.Start);
    } catch (error) {
      this.#file.close();
      throw error;
    }
  }

  /** Where the next line starts in the file. In UTF-16 it is exact only for ASCII characters. */
  get offset(): number {
    const unread = Math.max(0, this.#filled - this.position - Number(this.#addedLineEnd));
    return this.#fileOffset - unread * (this.#utf16 ? 2 : 1);
  }

  /** Whether the line read last ended the file without a line end. */
  get endedMidLine(): boolean {
    return this.#addedLineEnd && this.position === this.end;
  }

  /** Adds whole lines to those from `position` on, which it moves. False if none are left. */
  fill(): boolean {
    this.bytes.copyWithin(0, this.position, this.#filled);
    this.#filled -= this.position;
    this.end -= this.position;
    this.position = 0;
    const previousEnd = this.end;
    while (this.end === previousEnd && !this.#atEndOfFile) {
      const searchFrom = Math.max(previousEnd, this.#filled - 1);
      this.#readChunk();
      const firstEnd = Math.min(this.#filled, this.#lineEndFrom(searchFrom));
      if (firstEnd > MOST_LINE_BYTES) {
        throw lineError(this.line + 1, "it is longer than the limit of 1 MiB");
      }
      // A carriage return at the very end may be the first half of a CRLF.
      const undecided = !this.#atEndOfFile && this.bytes[this.#filled - 1] === CARRIAGE_RETURN;
      let end = this.#filled - Number(undecided);
      while (end > searchFrom && !isLineEnd(this.bytes[end - 1])) end--;
      if (end > searchFrom) this.end = end;
    }
    return this.end > previousEnd;
  }

  /** Moves on to the next line, given the position of this one's line end. */
  finishLine(lineEnd: number): void {
    const isPair = this.bytes[lineEnd] === CARRIAGE_RETURN && lineEnd + 1 < this.end &&
      this.bytes[lineEnd + 1] === LINE_FEED;
    this.position = lineEnd + (isPair ? 2 : 1);
    this.line++;
  }

  nextLine(): Line | undefined {
    if (this.position === this.end && !this.fill()) return undefined;
    const lineEnd = this.#lineEndFrom(this.position);
    const text = this.decode(this.position, lineEnd);
    this.finishLine(lineEnd);
    this.storage.newline ??= this.decode(lineEnd, this.position);
    return { number: this.line, text };
  }

  /** Reads some of `bytes` as UTF-8 or, where they are not that, as Windows-1252. */
  decode(start: number, end: number): string {
    const bytes = this.bytes.subarray(start, end);
    if (this.#codePage) return this.#codePage.decode(bytes);
    try {
      return STRICT_UTF8.decode(bytes);
    } catch {
      this.storage.encoding = "windows-1252";
      return new TextDecoder("windows-1252").decode(bytes);
    }
  }

  /** The next line of a header that starts the file. Throws if there is none. */
  headerLine(): Line {
    const line = this.nextLine();
    if (this.offset > MOST_HEADER_BYTES) {
      throw new PoissonDiskError("the header is longer than the limit of 1 MiB");
    }
    if (line) return line;
    throw new PoissonDiskError(
      this.fileSize === 0 ? "the file is empty" : "the file is truncated: it ends in its header",
    );
  }

  /** Some further lines that are not blank, from no more than a header's worth of bytes. */
  sampleLines(): Line[] {
    const lines: Line[] = [];
    const stop = this.offset + MOST_HEADER_BYTES;
    while (lines.length < SAMPLE_LINES && this.offset < stop) {
      const line = this.nextLine();
      if (!line) break;
      if (line.text.trim() !== "") lines.push(line);
    }
    return lines;
  }

  skipLines(count: number): void {
    for (let left = count; left > 0 && (this.position < this.end || this.fill()); left--) {
      this.finishLine(this.#lineEndFrom(this.position));
    }
  }

  /** Goes to the first line that starts after a byte offset. Line numbers mean nothing after it. */
  jumpTo(offset: number): void {
    this.#fileOffset = this.#file.seekSync(offset - offset % 2, Deno.SeekMode.Start);
    this.position = this.end = this.#filled = 0;
    this.#atEndOfFile = this.#addedLineEnd = false;
    this.skipLines(1);
  }

  [Symbol.dispose](): void {
    // A closure of an open cloud may outlive it, and a run may have thousands.
    this.bytes = new Uint8Array(0);
    this.#file.close();
  }

  #lineEndFrom(start: number): number {
    let at = start;
    while (at < this.#filled && !isLineEnd(this.bytes[at])) at++;
    return at;
  }

  #readChunk(): void {
    // A chunk of UTF-16 can grow by half.
    if (this.bytes.length - this.#filled < 1.6 * CHUNK_BYTES) {
      const larger = new Uint8Array(2 * this.bytes.length);
      larger.set(this.bytes);
      this.bytes = larger;
    }
    const room = this.bytes.subarray(this.#filled);
    const size = this.#file.readSync(room.subarray(0, CHUNK_BYTES)) ?? 0;
    this.#fileOffset += size;
    if (this.#utf16) {
      const text = this.#utf16.decode(room.subarray(0, size), { stream: size > 0 });
      this.#filled += new TextEncoder().encodeInto(text, room).written;
    } else {
      this.#filled += size;
    }
    if (size > 0) return;
    this.#atEndOfFile = true;
    this.#addedLineEnd = this.#filled > 0 && !isLineEnd(this.bytes[this.#filled - 1]);
    if (this.#addedLineEnd) this.bytes[this.#filled++] = LINE_FEED;
  }
}

function isLineEnd(byte: number): boolean {
  return byte === LINE_FEED || byte === CARRIAGE_RETURN;
}

/** Without a byte-order mark, UTF-16 shows in the zero halves of its first characters. */
function encodingOf([a, b, c, d]: Uint8Array): { encoding: Encoding; markSize: number } {
  if (a === 0xef && b === 0xbb && c === 0xbf) return { encoding: "utf-8", markSize: 3 };
  if ((a === 0xff && b === 0xfe && c + d === 0) || (a + b === 0 && c === 0xfe && d === 0xff)) {
    throw new PoissonDiskError("it is UTF-32 text; save it as UTF-8 or UTF-16");
  }
  if (a === 0xff && b === 0xfe) return { encoding: "utf-16le", markSize: 2 };
  if (a === 0xfe && b === 0xff) return { encoding: "utf-16be", markSize: 2 };
  if (a && !b && c && !d) return { encoding: "utf-16le", markSize: 0 };
  if (!a && b && !c && d) return { encoding: "utf-16be", markSize: 0 };
  return { encoding: "utf-8", markSize: 0 };
}
