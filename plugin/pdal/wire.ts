/** The frames that the native plugin and `pdal-shim` exchange: see docs/internals/wire-format.md. */
import { PoissonDiskError } from "../../src/cloud/errors.ts";
import { viewOf } from "../../src/cloud/field_codec.ts";

const MAGIC = "PDSK";
const VERSION = 1;
const MOST_PAYLOAD_BYTES = 1 << 24;
/** The preamble and a frame's head are both four letters and a 32-bit number. */
const HEAD_BYTES = 8;

export type RequestTag = "OPTS" | "DIMS" | "SREF" | "PLAN" | "THIN" | "PNTS";
export type ReplyTag =
  | "WARN"
  | "STEP"
  | "NEED"
  | "KEPT"
  | "MARK"
  | "NAME"
  | "VALS"
  | "SKIP"
  | "DONE"
  | "FAIL";

export interface Frame {
  readonly tag: RequestTag;
  readonly payload: Uint8Array;
}

export interface ByteSource {
  read(into: Uint8Array): Promise<number | null>;
}

export interface ByteSink {
  writeSync(bytes: Uint8Array): number;
}

export function badRequest(cause: string): PoissonDiskError {
  return new PoissonDiskError(`cannot read the request from PDAL: ${cause}`);
}

export class FrameReader {
  private constructor(private readonly source: ByteSource) {}

  static async open(source: ByteSource): Promise<FrameReader> {
    const reader = new FrameReader(source);
    const [magic, version] = await reader.#head();
    if (magic !== MAGIC) throw badRequest(`it does not begin with ${MAGIC}`);
    if (version !== VERSION) {
      throw badRequest(`it is in version ${version} of the wire format, not ${VERSION}`);
    }
    return reader;
  }

  /** The next frame, which must have one of these tags. */
  async expect(...tags: RequestTag[]): Promise<Frame> {
    const [letters, size] = await this.#head();
    const tag = tags.find((tag) => tag === letters);
    if (!tag) throw badRequest(`expected ${tags.join(" or ")}, found ${JSON.stringify(letters)}`);
    if (size > MOST_PAYLOAD_BYTES) {
      throw badRequest(`a frame has ${size} bytes, above the limit of ${MOST_PAYLOAD_BYTES}`);
    }
    return { tag, payload: await this.#bytes(size) };
  }

  async #head(): Promise<[string, number]> {
    const head = await this.#bytes(HEAD_BYTES);
    return [String.fromCharCode(...head.subarray(0, 4)), viewOf(head).getUint32(4, true)];
  }

  async #bytes(size: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(size);
    for (let filled = 0; filled < size;) {
      const read = await this.source.read(bytes.subarray(filled));
      if (read === null) throw badRequest("it ends too soon");
      filled += read;
    }
    return bytes;
  }
}

/** Writes synchronously, so that a warning from a callback cannot land inside another frame. */
export class FrameWriter {
  constructor(private readonly sink: ByteSink) {
    this.#head(MAGIC, VERSION);
  }

  send(tag: ReplyTag, payload: ArrayBufferView | string): void {
    const bytes = typeof payload === "string"
      ? new TextEncoder().encode(payload)
      : new Uint8Array(payload.buffer, payload.byteOffset, payload.byteLength);
    this.#head(tag, bytes.length);
    this.#write(bytes);
  }

  #head(letters: string, value: number): void {
    const head = new Uint8Array(HEAD_BYTES);
    new TextEncoder().encodeInto(letters, head);
    viewOf(head).setUint32(4, value, true);
    this.#write(head);
  }

  #write(bytes: Uint8Array): void {
    for (let sent = 0; sent < bytes.length;) sent += this.sink.writeSync(bytes.subarray(sent));
  }
}

export function packTexts(texts: readonly string[]): string {
  return texts.map((text) => `${text}\0`).join("");
}

export function unpackTexts(payload: Uint8Array): string[] {
  const texts = new TextDecoder().decode(payload).split("\0");
  if (texts.pop() !== "") throw badRequest("a text lacks its closing NUL");
  return texts;
}
