/**
 * The chunks of point formats 6 to 8: the first record, the count, each layer's size, and the
 * layers. The first 30 bytes of a record have nine layers; each byte item has one more.
 */
import { PoissonDiskError } from "../../../cloud/errors.ts";
import { viewOf } from "../../../cloud/field_codec.ts";
import type { ByteCoder, ByteItem } from "./byte_items.ts";
import { byteItemsOf, type RecordShape } from "./items.ts";
import type { SymbolCoder } from "./models.ts";

export const CORE_SHAPE: RecordShape = { pointFormat: 6, recordSize: 30 };
export const CORE_LAYERS = 9;

export interface LayeredChunk {
  readonly firstRecord: Uint8Array;
  readonly count: number;
  /** A layer is empty if its field never changes. */
  readonly layers: readonly Uint8Array[];
}

/** The chunk's pieces in order. */
export function joinLayers({ firstRecord, count, layers }: LayeredChunk): Uint8Array[] {
  const sizes = Uint32Array.from([count, ...layers.map(({ length }) => length)]);
  return [firstRecord, new Uint8Array(sizes.buffer), ...layers];
}

export function splitLayers(bytes: Uint8Array, shape: RecordShape): LayeredChunk {
  const { recordSize } = shape;
  const length = CORE_LAYERS + byteItemsOf(shape).length;
  const view = viewOf(bytes);
  let end = recordSize + 4 + 4 * length;
  if (end > bytes.length) throw new PoissonDiskError("it is too short to list its layers");
  const layers = Array.from({ length }, (_, layer) => {
    return bytes.subarray(end, end += view.getUint32(recordSize + 4 + 4 * layer, true));
  });
  if (end > bytes.length) throw new PoissonDiskError("its layers run past its end");
  const count = view.getUint32(recordSize, true);
  return { firstRecord: bytes.subarray(0, recordSize), count, layers };
}

export function channelAt(records: Uint8Array, at: number): number {
  return (records[at + 15] >> 4) & 3;
}

/** The layer of one byte item, with models and a last value for each scanner channel. */
export class ItemLayer {
  readonly #contexts: { readonly coder: ByteCoder; readonly last: Uint8Array }[] = [];
  #channel: number;
  #context: number;

  constructor(
    private readonly item: ByteItem & { readonly start: number },
    private readonly coder: SymbolCoder,
    firstRecord: Uint8Array,
    private readonly version: number,
  ) {
    this.#context = this.#channel = channelAt(firstRecord, 0);
    const last = firstRecord.slice(item.start, item.start + item.size);
    this.#contexts[this.#context] = { coder: item.create(coder), last };
  }

  /** Codes the item of the record at `at`, whose channel must be known, and returns its bytes. */
  code(records: Uint8Array, at: number): Uint8Array {
    const channel = channelAt(records, at);
    // Version 3 has two slips that every reader repeats, and that version 4 mends. It uses context
    // 0 unless the channel has just changed, and on returning to a context it goes on with the
    // last value of the one it left.
    const hasSlips = this.version === 3;
    const context = hasSlips && channel === this.#channel ? 0 : channel;
    let { last } = this.#contexts[this.#context];
    if (!this.#contexts[context]) {
      last = last.slice();
      this.#contexts[context] = { coder: this.item.create(this.coder), last };
    } else if (!hasSlips) last = this.#contexts[context].last;
    this.#contexts[context].coder.code(records, at + this.item.start, last);
    this.#channel = channel;
    this.#context = context;
    return last;
  }
}
