/** Compresses one chunk. */
import { encodeStreams, stagingOf, stepOf } from "./codec.ts";
import { isLayered, type RecordShape, writtenVersion } from "./items.ts";
import { joinLayers, usedLayers } from "./layers.ts";

/** The chunk's pieces in order. There must be at least one record. */
export function encodeChunk(records: Uint8Array, shape: RecordShape): Uint8Array[] {
  const { pointFormat, recordSize } = shape;
  const firstRecord = records.slice(0, recordSize);
  const streams = encodeStreams(isLayered(shape) ? usedLayers(records, shape) : [true], (codec) => {
    stagingOf(codec).set(firstRecord);
    codec.startEncoding(pointFormat, recordSize, writtenVersion(shape));
    const step = stepOf(codec, recordSize);
    for (let at = recordSize; at < records.length; at += step) {
      const some = records.subarray(at, at + step);
      stagingOf(codec).set(some);
      codec.encode(some.length / recordSize);
    }
  });
  return isLayered(shape)
    ? joinLayers({ firstRecord, count: records.length / recordSize, layers: streams })
    : [firstRecord, ...streams];
}
