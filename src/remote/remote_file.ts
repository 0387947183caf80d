/** A file on a server, read through a temporary copy that holds the bytes fetched so far. */
import type { RunContext } from "../cloud/context.ts";
import { PoissonDiskError } from "../cloud/errors.ts";
import { completeFile, fetchWhole, type RangedFile, type Span } from "../cloud/ranged_file.ts";
import { mapInOrder } from "../workers/in_order.ts";
import { Download } from "./download.ts";
import { httpAddress } from "./http.ts";
import { PATIENCE, type Patience } from "./patience.ts";
import { inPieces } from "./spans.ts";
import { isS3Url, shownName } from "./url.ts";

/** The first request brings the size, and most headers whole. */
const FIRST_BYTES = 4096;
const PIECE_BYTES = 8 << 20;
const REQUESTS_AT_ONCE = 6;

export interface Opened {
  readonly file: RangedFile;
  /** Where the redirects ended. */
  readonly lastUrl: string;
}

const filesOfRuns = new WeakMap<RunContext, Map<string, Promise<Opened>>>();

/** A run has one copy of each URL, however often it opens it. Errors give the cause alone. */
export async function openRemote(
  url: string,
  context: RunContext,
  patience: Patience = PATIENCE,
): Promise<RangedFile> {
  return (await openWithin(Infinity, url, context, patience)).file;
}

/** The same for a file of which no more than `mostBytes` may arrive. */
export function openWithin(
  mostBytes: number,
  url: string,
  context: RunContext,
  patience: Patience = PATIENCE,
): Promise<Opened> {
  if (!filesOfRuns.has(context)) filesOfRuns.set(context, new Map());
  const files = filesOfRuns.get(context)!;
  if (!files.has(url)) files.set(url, connect(url, context, patience, mostBytes));
  return files.get(url)!;
}

async function connect(
  url: string,
  context: RunContext,
  patience: Patience,
  mostBytes: number,
): Promise<Opened> {
  const address = isS3Url(url) ? (await import("./s3.ts")).s3Address(url) : httpAddress(url);
  // Some readers go by the extension.
  const name = `download${/(\.\w{1,16}){1,2}$/.exec(shownName(url))?.[0] ?? ""}`;
  const stopper = new AbortController();
  const signal = AbortSignal.any([context.signal, stopper.signal]);
  const download = new Download(address, context.tempPath(name), patience, signal, mostBytes);
  const file = new RemoteFile(download, stopper);
  context.defer(() => file.close());
  await file.fetch({ start: 0, end: FIRST_BYTES });
  const { encoding, lastUrl } = download;
  const isNamedPacked = encoding === "gzip" && /\.gz$/i.test(name);
  if (encoding === "identity" || isNamedPacked) return { file, lastUrl };
  // Ranges then count the packed bytes, so no part is of use alone.
  return {
    file: await unpacked(await fetchWhole(file), encoding, context.tempPath(name)),
    lastUrl,
  };
}

async function unpacked(packed: string, encoding: string, path: string): Promise<RangedFile> {
  if (encoding !== "gzip") {
    throw new PoissonDiskError(`the server packs it as ${encoding}; only gzip can be unpacked`);
  }
  await Deno.openSync(packed).readable.pipeThrough(new DecompressionStream("gzip"))
    .pipeTo(Deno.createSync(path).writable);
  return completeFile(path);
}

class RemoteFile implements RangedFile {
  readonly #underWay = new Map<Promise<void>, Span>();

  constructor(readonly download: Download, readonly stopper: AbortController) {}

  get path(): string {
    return this.download.path;
  }

  get size(): number {
    return this.download.size;
  }

  async fetch(span: Span): Promise<void> {
    const overlapping = [...this.#underWay]
      .filter(([, { start, end }]) => start < span.end && span.start < end)
      .map(([earlier]) => earlier);
    const transfer = Promise.all(overlapping).then(() => this.download.fetch(span));
    this.#underWay.set(transfer, span);
    try {
      await transfer;
    } catch (error) {
      // The file's other transfers end at once, with the same error.
      this.stopper.abort(error);
      throw error;
    } finally {
      this.#underWay.delete(transfer);
    }
  }

  fetchInOrder(spans: Iterable<Span>): AsyncIterable<number> {
    return mapInOrder(inPieces(spans, PIECE_BYTES), REQUESTS_AT_ONCE, async (piece) => {
      await this.fetch(piece);
      return piece.end;
    });
  }

  async close(): Promise<void> {
    this.stopper.abort();
    await Promise.allSettled(this.#underWay.keys());
  }
}
