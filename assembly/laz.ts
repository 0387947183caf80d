/**
 * LAZ's compression, in both directions. An instance codes one chunk or chunk table at a time,
 * starting with `begin`. Streams lie in its memory backwards, last byte first.
 * `src/formats/las/laz/codec.ts` drives it.
 */
import { ChunkCoder } from "./laz/chunk";
import { IntegerCoder } from "./laz/integers";
import { Decoder, Encoder } from "./laz/range_coder";

/** Records pass through a buffer of this size, which stays in the processor's cache. */
export const STAGING_BYTES: i32 = 1 << 16;
/** The coders move whole words, which can end after the last record or stream. */
const SLACK = 16;
export const STAGING: usize = memory.data(STAGING_BYTES + SLACK, 16);

let decoders!: StaticArray<Decoder>;
let encoders!: StaticArray<Encoder>;
let chunkDecoder: ChunkCoder<Decoder> | null = null;
let chunkEncoder: ChunkCoder<Encoder> | null = null;
let tableDecoder: IntegerCoder<Decoder> | null = null;
let tableEncoder: IntegerCoder<Encoder> | null = null;

/** Frees all that came before. Returns room for `inputBytes` of streams that are to be decoded. */
export function begin(streamCount: i32, inputBytes: usize): usize {
  heap.reset();
  decoders = new StaticArray<Decoder>(streamCount);
  encoders = new StaticArray<Encoder>(streamCount);
  return heap.alloc(inputBytes + SLACK);
}

export function openInput(stream: i32, start: usize, size: usize): void {
  decoders[stream] = new Decoder(start, size);
}

export function openOutput(stream: i32, isUsed: bool): void {
  encoders[stream] = new Encoder(isUsed);
}

/** The chunk's first record must lie in `STAGING`, here and in `startEncoding`. */
export function startDecoding(pointFormat: i32, recordSize: i32, version: i32): void {
  chunkDecoder = new ChunkCoder<Decoder>(decoders, STAGING, pointFormat, recordSize, version);
}

export function startEncoding(pointFormat: i32, recordSize: i32, version: i32): void {
  chunkEncoder = new ChunkCoder<Encoder>(encoders, STAGING, pointFormat, recordSize, version);
}

export function decode(count: i32): void {
  chunkDecoder!.code(STAGING, count);
}

export function encode(count: i32): void {
  chunkEncoder!.code(STAGING, count);
}

/** A chunk table is one stream of 32-bit integers in two contexts. */
export function startTable(isDecoded: bool): void {
  tableDecoder = isDecoded ? new IntegerCoder<Decoder>(decoders[0], 32, 2) : null;
  tableEncoder = isDecoded ? null : new IntegerCoder<Encoder>(encoders[0], 32, 2);
}

export function codeEntry(predicted: i32, value: i32, context: i32): i32 {
  return tableDecoder
    ? tableDecoder!.code(predicted, value, context)
    : tableEncoder!.code(predicted, value, context);
}

/** Negative once an input has been read past its end. */
export function bytesLeft(stream: i32): isize {
  return decoders[stream].bytesLeft;
}

export function hasFinalValue(stream: i32): bool {
  return decoders[stream].hasFinalValue;
}

/** Ends an output, and returns its size. */
export function finishOutput(stream: i32): usize {
  return encoders[stream].finish();
}

export function outputStart(stream: i32): usize {
  return encoders[stream].start;
}
