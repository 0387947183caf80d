/** Reads a gzipped file through an unpacked copy, since every reader needs to seek. */
import type { PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { causeOf, fileError, PoissonDiskError } from "../cloud/errors.ts";
import { writeFully } from "../cloud/file_io.ts";
import { basename, loadZlib } from "../deps.ts";
import { openCopy } from "./copy.ts";

const PIECE_BYTES = 1 << 20;

/** `open` gets the copy. The cloud's origins and warnings name `path` all the same. */
export async function openGzipped(
  path: string,
  context: RunContext,
  open: (copy: string, context: RunContext) => Promise<PointCloud>,
): Promise<PointCloud> {
  const copy = context.tempPath(basename(path).slice(0, -".gz".length));
  await unpack(path, copy, context.signal);
  return await openCopy(copy, path, context, open);
}

async function unpack(path: string, copy: string, signal: AbortSignal): Promise<void> {
  using file = Deno.openSync(copy, { write: true, create: true });
  for await (const piece of unpackedPieces(path)) {
    signal.throwIfAborted();
    try {
      writeFully(file, piece);
    } catch (error) {
      throw fileError("write", copy, error);
    }
  }
}

/** `DecompressionStream` would refuse a file of several members, as `cat` and `bgzip` make. */
async function* unpackedPieces(path: string): AsyncIterable<Uint8Array> {
  const gunzip = (await loadZlib()).createGunzip({ chunkSize: PIECE_BYTES });
  using file = Deno.openSync(path);
  const feed = (): void => {
    try {
      const piece = new Uint8Array(PIECE_BYTES);
      const size = file.readSync(piece);
      if (size === null) gunzip.end();
      else gunzip.write(piece.subarray(0, size), (error) => error || gunzip.destroyed || feed());
    } catch (error) {
      gunzip.destroy(error as Error);
    }
  };
  feed();
  try {
    yield* gunzip;
  } catch (error) {
    throw new PoissonDiskError(`it cannot be unpacked as gzip: ${causeOf(error)}`);
  }
}
