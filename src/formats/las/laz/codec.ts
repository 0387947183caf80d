/** The compiled LAZ codec. `assembly/laz.ts` describes its functions. */
import { LAZ } from "../../../kernel/built/laz.ts";
import { instantiate } from "../../../kernel/wasm.ts";

export interface Codec {
  readonly memory: WebAssembly.Memory;
  readonly STAGING: WebAssembly.Global;
  readonly STAGING_BYTES: WebAssembly.Global;
  begin(streamCount: number, inputBytes: number): number;
  openInput(stream: number, start: number, size: number): void;
  openOutput(stream: number, isUsed: boolean): void;
  startDecoding(pointFormat: number, recordSize: number, version: number): void;
  startEncoding(pointFormat: number, recordSize: number, version: number): void;
  decode(count: number): void;
  encode(count: number): void;
  startTable(isDecoded: boolean): void;
  codeEntry(predicted: number, value: number, context: number): number;
  bytesLeft(stream: number): number;
  hasFinalValue(stream: number): boolean;
  finishOutput(stream: number): number;
  outputStart(stream: number): number;
}

/** A memory never shrinks, so an instance whose memory grew beyond this is not kept. */
const MOST_KEPT_BYTES = 16 << 20;

let idle: Codec | undefined;

/** An instance for the caller alone, with these streams to decode. */
export function borrowDecoder(streams: readonly Uint8Array[]): Codec {
  const codec = borrow();
  let at = codec.begin(streams.length, streams.reduce((sum, { length }) => sum + length, 0));
  streams.forEach((bytes, stream) => {
    const copy = new Uint8Array(codec.memory.buffer, at, bytes.length);
    copy.set(bytes);
    copy.reverse();
    codec.openInput(stream, at, bytes.length);
    at += bytes.length;
  });
  return codec;
}

/** The streams that `encode` fills. One that `areUsed` rules out stays empty. */
export function encodeStreams(
  areUsed: readonly boolean[],
  encode: (codec: Codec) => void,
): Uint8Array[] {
  const codec = borrow();
  codec.begin(areUsed.length, 0);
  areUsed.forEach((isUsed, stream) => codec.openOutput(stream, isUsed));
  encode(codec);
  const streams = areUsed.map((_, stream) => {
    const size = codec.finishOutput(stream);
    return new Uint8Array(codec.memory.buffer, codec.outputStart(stream), size).toReversed();
  });
  giveBack(codec);
  return streams;
}

/** The buffer that records pass through. The view lasts only until the codec is called again. */
export function stagingOf(codec: Codec): Uint8Array {
  return new Uint8Array(codec.memory.buffer, codec.STAGING.value, codec.STAGING_BYTES.value);
}

/** The most bytes of whole records that the codec takes or gives at once. */
export function stepOf(codec: Codec, recordSize: number): number {
  return Math.floor(codec.STAGING_BYTES.value / recordSize) * recordSize;
}

function borrow(): Codec {
  const codec = idle ?? instantiate<Codec>(LAZ);
  idle = undefined;
  return codec;
}

export function giveBack(codec: Codec): void {
  if (codec.memory.buffer.byteLength <= MOST_KEPT_BYTES) idle = codec;
}
