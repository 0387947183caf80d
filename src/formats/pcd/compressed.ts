/**
 * The body of a `binary_compressed` file: two sizes, then one LZF stream that holds the first field
 * of every point, then the second, and so on.
 */
import { batchLength, emptyBatch, type PointBatch } from "../../cloud/batch.ts";
import type { Extent } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { copyStrided, viewOf } from "../../cloud/field_codec.ts";
import { readExactly, stayResponsive, writeFully } from "../../cloud/file_io.ts";
import { ByteCursor } from "../tabular/byte_cursor.ts";
import type { Body } from "../tabular/file_cloud.ts";
import { byteSizeOf, PADDING, type PcdField } from "./header.ts";
import { compress, decompress, MOST_EXPANSION } from "./lzf.ts";

const MOST_BYTES_IN_MEMORY = 8 << 20;
const BLOCK_BYTES = 1 << 20;
const SIZES_BYTES = 8;
const MOST_BODY_BYTES = 2 ** 32 - 1;

/** Whether records of this size in all are sure to fit, though LZF may add a thirty-second. */
export function surelyFitsCompressed(bytes: number): boolean {
  return bytes * 1.04 < MOST_BODY_BYTES;
}

/** Bytes with random access: in memory if few, else in a temporary file. */
interface Scratch extends Disposable {
  write(position: number, bytes: Uint8Array): void;
  read(position: number, size: number): Uint8Array;
}

function scratchSpace(size: number, context: RunContext): Scratch {
  if (size <= MOST_BYTES_IN_MEMORY) {
    const memory = new Uint8Array(size);
    return {
      write: (position, bytes) => memory.set(bytes, position),
      read: (position, size) => memory.subarray(position, position + size),
      [Symbol.dispose]: () => {},
    };
  }
  const path = context.tempPath("pcd.columns");
  const file = Deno.openSync(path, { read: true, write: true, createNew: true });
  return {
    write(position, bytes): void {
      file.seekSync(position, Deno.SeekMode.Start);
      writeFully(file, bytes);
    },
    read: (position, size) => readExactly(file, position, new Uint8Array(size)),
    [Symbol.dispose](): void {
      file.close();
      Deno.removeSync(path);
    },
  };
}

/** `body` says where the body starts and what it holds. Checks the sizes at once. */
export function compressedBody(
  body: Extent,
  fields: readonly PcdField[],
  fileSize: number,
  context: RunContext,
): Body {
  const { path, byteOffset, count, layout } = body;
  if (count === 0) return { batches: () => [] };
  const cut = "the file is truncated: it ends in its compressed data";
  using sizes = new ByteCursor(path, byteOffset, fileSize, cut);
  const packedSize = sizes.view.getUint32(sizes.take(4), true);
  const size = sizes.view.getUint32(sizes.take(4), true);
  sizes.skip(packedSize);

  // PCL leaves padding out of the stream; other writers do not.
  const hasPadding = size === count * layout.recordSize;
  const spans: { start: number; size: number }[] = [];
  let start = 0;
  for (const field of fields) {
    if (hasPadding || field.label !== PADDING) spans.push({ start, size: byteSizeOf(field) });
    start += byteSizeOf(field);
  }
  const expected = count * spans.reduce((sum, span) => sum + span.size, 0);
  if (size !== expected || size > packedSize * MOST_EXPANSION) {
    throw new PoissonDiskError(
      `the compressed data is damaged: ${packedSize} bytes are said to hold ${size}, ` +
        `and ${count} points take ${expected}`,
    );
  }

  return {
    async *batches(): AsyncIterable<PointBatch> {
      using columns = scratchSpace(size, context);
      const damaged = "the compressed data is damaged: it ends in the middle of a run";
      using input = new ByteCursor(path, byteOffset + SIZES_BYTES, sizes.offset, damaged);
      let position = 0;
      for (const chunk of decompress(input, size)) {
        columns.write(position, chunk);
        position += chunk.length;
        await stayResponsive(context.signal);
      }
      const most = batchLength(layout.recordSize);
      for (let done = 0; done < count; done += most) {
        const batch = emptyBatch(layout, Math.min(most, count - done));
        let columnStart = 0;
        for (const { start, size } of spans) {
          const view = viewOf(columns.read(columnStart + done * size, batch.length * size));
          const records = { view: viewOf(batch.bytes), start, stride: layout.recordSize };
          copyStrided({ view, start: 0, stride: size }, records, size, batch.length);
          columnStart += count * size;
        }
        yield batch;
      }
    },
  };
}

/** Appends the body for `count` points whose records are these fields. */
export async function writeCompressed(
  file: Deno.FsFile,
  batches: AsyncIterable<PointBatch>,
  fields: readonly PcdField[],
  count: number,
  context: RunContext,
): Promise<void> {
  const recordSize = fields.reduce((sum, field) => sum + byteSizeOf(field), 0);
  const total = count * recordSize;
  const tooLarge =
    "a compressed PCD file holds at most 4 GiB; use --writers.pcd.compression=binary";
  if (total > MOST_BODY_BYTES) throw new PoissonDiskError(tooLarge);
  using columns = scratchSpace(total, context);
  let done = 0;
  for await (const { bytes, length } of batches) {
    let byteOffset = 0;
    for (const size of fields.map(byteSizeOf)) {
      const column = new Uint8Array(length * size);
      const records = { view: viewOf(bytes), start: byteOffset, stride: recordSize };
      copyStrided(records, { view: viewOf(column), start: 0, stride: size }, size, length);
      columns.write(count * byteOffset + done * size, column);
      byteOffset += size;
    }
    done += length;
  }

  const sizesAt = file.seekSync(SIZES_BYTES, Deno.SeekMode.Current) - SIZES_BYTES;
  let packedSize = 0;
  for (let position = 0; position < total; position += BLOCK_BYTES) {
    const packed = compress(columns.read(position, Math.min(BLOCK_BYTES, total - position)));
    writeFully(file, packed);
    packedSize += packed.length;
    await stayResponsive(context.signal);
  }
  if (packedSize > MOST_BODY_BYTES) throw new PoissonDiskError(tooLarge);
  file.seekSync(sizesAt, Deno.SeekMode.Start);
  writeFully(file, new Uint8Array(Uint32Array.of(packedSize, total).buffer));
}
