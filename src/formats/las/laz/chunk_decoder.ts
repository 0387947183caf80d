/** Turns one chunk back into records, a piece at a time. */
import { PoissonDiskError } from "../../../cloud/errors.ts";
import { readExactly } from "../../../cloud/file_io.ts";
import { Decoder } from "./arithmetic.ts";
import type { Chunk } from "./chunk_table.ts";
import { byteItemsOf, isLayered, type Scheme } from "./items.ts";
import { CORE_LAYERS, CORE_SHAPE, ItemLayer, joinLayers, splitLayers } from "./layers.ts";
import { borrowLazPerf, CheckedDecoder, type LazPerf } from "./laz_perf.ts";

/** Fills `records` with the chunk's next points. The call that takes the last checks the chunk. */
export type ChunkReader = (records: Uint8Array) => void;

interface RecordDecoder {
  read(records: Uint8Array, stride: number): void;
  finish(): void;
}

export async function openChunk(path: string, chunk: Chunk, scheme: Scheme): Promise<ChunkReader> {
  const naming = <Result>(action: () => Result): Result => {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof PoissonDiskError)) throw error;
      throw new PoissonDiskError(
        `the LAZ chunk at byte ${chunk.start} is damaged: ${error.message}`,
      );
    }
  };
  const wasm = await borrowLazPerf();
  using file = Deno.openSync(path);
  const bytes = readExactly(file, chunk.start, new Uint8Array(chunk.size));
  const decoder = naming(() =>
    isLayered(scheme)
      ? layeredDecoder(wasm, bytes, chunk.count, scheme)
      : new CheckedDecoder(wasm, scheme, [bytes], [])
  );
  let left = chunk.count;
  return (records) =>
    naming(() => {
      decoder.read(records, scheme.recordSize);
      left -= records.length / scheme.recordSize;
      if (left === 0) decoder.finish();
    });
}

/**
 * laz-perf decodes the first 30 bytes. It would decode the other layers of version 4 as version 3,
 * which gives wrong values when there are several scanner channels, so those are decoded here.
 */
function layeredDecoder(
  wasm: LazPerf,
  bytes: Uint8Array,
  expectedCount: number,
  scheme: Scheme,
): RecordDecoder {
  const chunk = splitLayers(bytes, scheme);
  const { count, layers } = chunk;
  if (count !== expectedCount) {
    throw new PoissonDiskError(`it counts ${count} points, not ${expectedCount}`);
  }
  // Only a lone point can do without the layer that says what changes.
  if (layers[0].length === 0 && count > 1) throw new PoissonDiskError("its first layer is empty");
  if (scheme.version === 3) return new CheckedDecoder(wasm, scheme, joinLayers(chunk), layers);

  const firstRecord = chunk.firstRecord;
  const coreLayers = layers.slice(0, CORE_LAYERS);
  const coreRecord = firstRecord.subarray(0, CORE_SHAPE.recordSize);
  const pieces = joinLayers({ firstRecord: coreRecord, count, layers: coreLayers });
  const core = new CheckedDecoder(wasm, CORE_SHAPE, pieces, coreLayers);
  const items = byteItemsOf(scheme).map((item, index) => {
    const decoder = new Decoder(layers[CORE_LAYERS + index]);
    const first = firstRecord.subarray(item.start, item.start + item.size);
    const layer = decoder.bytes.length > 0
      ? new ItemLayer(item, decoder, firstRecord, scheme.version)
      : undefined;
    return { start: item.start, first, decoder, layer };
  });
  let isAtStart = true;
  return {
    read(records, stride): void {
      core.read(records, stride);
      for (const { start, first, layer } of items) {
        for (let at = 0; at < records.length; at += stride) {
          records.set(
            !layer || (isAtStart && at === 0) ? first : layer.code(records, at),
            at + start,
          );
        }
      }
      isAtStart = false;
    },
    finish(): void {
      if (items.some(({ layer, decoder }) => layer && !decoder.hasEnded)) {
        throw new PoissonDiskError("a layer does not end with its last point");
      }
      core.finish();
    },
  };
}
