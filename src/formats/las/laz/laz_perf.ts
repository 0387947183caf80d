/** laz-perf's chunk decoder, with the checks that it lacks. */
import { PoissonDiskError } from "../../../cloud/errors.ts";
import { loadLazPerf } from "../../../deps.ts";
import { featuresOf } from "../point_formats.ts";
import { isFinalValue } from "./arithmetic.ts";
import { extraByteCount, isLayered, type RecordShape } from "./items.ts";
import { CORE_LAYERS } from "./layers.ts";

interface NativeDecoder {
  open(pointFormat: number, recordSize: number, chunk: number): void;
  delete(): void;
  /** Emscripten's handle on the C++ object. */
  readonly $$: { readonly ptr: number };
}

/** The heap's views are replaced whenever it grows. */
export interface LazPerf {
  readonly HEAPU8: Uint8Array;
  readonly HEAPU32: Uint32Array;
  readonly ChunkDecoder: new () => NativeDecoder;
  readonly asm: { readonly __indirect_function_table: WebAssembly.Table };
  _malloc(size: number): number;
  _free(address: number): void;
}

/** A heap never shrinks, so one that grew beyond this is not kept. */
const MOST_KEPT_HEAP = 64 << 20;
/** Records pass through a buffer of this size, which stays in the processor's cache. */
const STAGING_BYTES = 1 << 16;
const FATAL_EVENTS = ["uncaughtException", "unhandledRejection"];

let idle: LazPerf | undefined;

/** An instance for the caller alone. Only a chunk that decoded soundly gives it back. */
export async function borrowLazPerf(): Promise<LazPerf> {
  const instance = idle;
  idle = undefined;
  if (instance) return instance;
  const { createLazPerf } = await loadLazPerf();
  const events: Pick<NodeJS.EventEmitter, "listeners" | "off"> = globalThis.process;
  const before = new Set(FATAL_EVENTS.flatMap((event) => events.listeners(event)));
  const created = createLazPerf({ printErr: () => {} });
  // Emscripten takes over the host program's handling of fatal errors, once for each instance.
  for (const event of FATAL_EVENTS) {
    for (const listener of events.listeners(event)) {
      if (!before.has(listener)) events.off(event, listener as () => void);
    }
  }
  return await created as unknown as LazPerf;
}

/** Where one of laz-perf's read positions is stored, and the value that it must end on. */
interface Cursor {
  readonly address: number;
  readonly end: number;
  /** Where the range decoder that reads there keeps its value. */
  readonly valueAddress?: number;
}

/** A range decoder is its value, its length, a flag, and two pointers to its stream. */
const RANGE_DECODER = { size: 20, streamAt: 12 };
/** A stream is a vector that holds a copy of its layer, and then the index of the next byte. */
const STREAM_INDEX_AT = 12;
/**
 * Where the layers' range decoders lie in `point_decompressor_base_1_4::Private`; those of extra
 * bytes are in a vector. They cannot be found by searching: members that laz-perf leaves
 * uninitialised may hold an earlier chunk's pointers, which look the same.
 */
const LAYER_DECODERS_AT = { core: 8376, color: 9956, infrared: 10_556, extraBytesVector: 10_732 };

/**
 * LAZ has no checksums, and laz-perf turns damaged data into nonsense without complaint. But a
 * sound stream is used up exactly by its last point, and a damaged one hardly ever is, so this
 * watches laz-perf's read positions. Finding them relies on the object layout of the pinned release.
 */
export class CheckedDecoder {
  readonly #native: NativeDecoder;
  readonly #chunk: number;
  readonly #staging: number;
  readonly #cursors: Cursor[];
  readonly #fields: number;
  readonly #decodePoint: (fields: number, record: number) => void;

  /** `pieces` make up the chunk; `layers` are its layers in order, the empty ones too. */
  constructor(
    private readonly wasm: LazPerf,
    shape: RecordShape,
    pieces: readonly Uint8Array[],
    layers: readonly Uint8Array[],
  ) {
    this.#staging = wasm._malloc(STAGING_BYTES);
    this.#chunk = wasm._malloc(pieces.reduce((size, piece) => size + piece.length, 0));
    let end = this.#chunk;
    for (const piece of pieces) {
      wasm.HEAPU8.set(piece, end);
      end += piece.length;
    }
    this.#native = new wasm.ChunkDecoder();
    this.#native.open(shape.pointFormat, shape.recordSize, this.#chunk);
    // The decoder's state is a shared pointer to its field decoders, then its place in the chunk.
    const state = this.#word(this.#word(this.#native.$$.ptr));
    this.#fields = this.#word(state);
    this.#cursors = [{ address: state + 8, end }];
    if (isLayered(shape)) this.#cursors.push(...this.#layerCursors(shape, layers));
    // `getPoint` ends in their first virtual method, but spends a quarter of its time getting there.
    const method = this.#word(this.#word(this.#fields));
    this.#decodePoint = wasm.asm.__indirect_function_table.get(method) as () => void;
  }

  /** Decodes the next records, `stride` bytes apart, until `records` is full. */
  read(records: Uint8Array, stride: number): void {
    const step = Math.floor(STAGING_BYTES / stride) * stride;
    for (let done = 0; done < records.length; done += step) {
      const [decodePoint, fields, start] = [this.#decodePoint, this.#fields, this.#staging];
      const end = start + Math.min(step, records.length - done);
      try {
        for (let record = start; record < end; record += stride) decodePoint(fields, record);
      } catch (error) {
        throw new PoissonDiskError("it cannot be decoded", { cause: error });
      }
      records.set(this.wasm.HEAPU8.subarray(start, end), done);
      if (this.#cursors.some(({ address, end }) => this.#word(address) > end)) {
        throw new PoissonDiskError("its data ends before its points do");
      }
    }
  }

  /** Checks that all data was used, and gives the instance back. */
  finish(): void {
    const hasEnded = ({ address, end, valueAddress }: Cursor): boolean =>
      this.#word(address) === end && (!valueAddress || isFinalValue(this.#word(valueAddress)));
    if (!this.#cursors.every(hasEnded)) {
      throw new PoissonDiskError("its data does not end with its last point");
    }
    this.#native.delete();
    this.wasm._free(this.#chunk);
    this.wasm._free(this.#staging);
    if (this.wasm.HEAPU8.length <= MOST_KEPT_HEAP) idle = this.wasm;
  }

  #word(address: number): number {
    return this.wasm.HEAPU32[address / 4];
  }

  #layerCursors(shape: RecordShape, layers: readonly Uint8Array[]): Cursor[] {
    const members = this.#word(this.#fields + 4);
    const decodersFrom = (first: number, length: number): number[] =>
      Array.from({ length }, (_, index) => first + index * RANGE_DECODER.size);
    const optional = (["color", "infrared"] as const)
      .filter((feature) => featuresOf(shape.pointFormat).includes(feature));
    const firstExtra = this.#word(members + LAYER_DECODERS_AT.extraBytesVector);
    const decoders = [
      ...decodersFrom(members + LAYER_DECODERS_AT.core, CORE_LAYERS),
      ...optional.map((feature) => members + LAYER_DECODERS_AT[feature]),
      ...decodersFrom(firstExtra, extraByteCount(shape)),
    ];
    return decoders.map((decoder, layer) => ({
      address: this.#word(decoder + RANGE_DECODER.streamAt) + STREAM_INDEX_AT,
      end: layers[layer].length,
      valueAddress: decoder,
    })).filter(({ end }) => end > 0);
  }
}
