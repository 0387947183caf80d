/**
 * Each step that changes a region leaves its new blobs in a DuckDB file of their own, which is never
 * written again. A task reads such files through its own store's cache, as if the blobs were its own.
 */
import type { RunContext } from "../../cloud/context.ts";
import { fileError } from "../../cloud/errors.ts";
import type { Page } from "../../decimate/blocks/block.ts";
import { Database, quoteText } from "../../duckdb/database.ts";
import type { BlobCache } from "../../store/blob_cache.ts";
import type { BlobRef } from "../../store/blob_ref.ts";
import { type BlobPart, readBlobs } from "../../store/blob_rows.ts";
import { BlobTables } from "../../store/blob_tables.ts";
import { Session } from "../../store/session.ts";
import { Draft, type WorkFolder } from "./folder.ts";

/** For each of the two databases beside the task's own: one that reads, and one that writes. */
export const DATABASE_BYTES = 40e6;
const MOST_ATTACHED = 24;

interface SavedRef extends BlobRef {
  /** Its path within the work folder. */
  readonly file: string;
}

export interface SavedPage extends Page {
  readonly rows: SavedRef;
  readonly ranks?: SavedRef;
}

/** A task's own tables, and its links to saved blobs. Those have negative numbers. */
export class LinkedTables extends BlobTables implements AsyncDisposable {
  readonly #links = new Map<string, BlobRef>();
  readonly #origins = new Map<number, SavedRef>();
  /** The least recently used first. */
  readonly #attached = new Map<string, string>();
  #reader?: Database;
  #queue: Promise<unknown> = Promise.resolve();
  #names = 0;

  constructor(
    session: Session,
    private readonly work: WorkFolder,
    private readonly context: RunContext,
  ) {
    super(session);
  }

  link({ rows, ranks, ...page }: SavedPage): Page {
    return { ...page, rows: this.#link(rows), ranks: ranks && this.#link(ranks) };
  }

  /** For when no linked page is in use. */
  forgetLinks(): void {
    this.#links.clear();
    this.#origins.clear();
  }

  /** Writes the blobs that are in no file yet to `file`. Their numbers follow from their order. */
  async save(
    file: string,
    blobs: BlobCache,
    lists: readonly (readonly Page[])[],
  ): Promise<SavedPage[][]> {
    using draft = new Draft(this.work.pathOf(file));
    await using cleanUps = new AsyncDisposableStack();
    let output: { session: Session; tables: BlobTables } | undefined;
    const saveBlob = async (ref: BlobRef): Promise<SavedRef> => {
      if (ref.blob < 0) return this.#origins.get(ref.blob)!;
      const { tables } = output ??= this.#create(draft.path, cleanUps);
      const saved = tables.newRef(ref.bytes);
      using loan = await blobs.lend([ref]);
      await tables.write([{ ref: saved, start: 0, bytes: loan.blobs[0] }]);
      return { ...saved, file };
    };
    const saved: SavedPage[][] = lists.map(() => []);
    for (const [list, pages] of lists.entries()) {
      for (const { rows, ranks, ...page } of pages) {
        saved[list].push({
          ...page,
          rows: await saveBlob(rows),
          ranks: ranks && await saveBlob(ranks),
        });
      }
    }
    if (!output) return saved;
    await output.session.checkpoint();
    await cleanUps.disposeAsync();
    draft.complete();
    return saved;
  }

  override async read(wanted: readonly BlobPart[]): Promise<void> {
    const own = wanted.filter(({ ref }) => ref.blob >= 0);
    if (own.length > 0) await super.read(own);
    const linked = wanted.filter(({ ref }) => ref.blob < 0)
      .map((part) => ({ ...part, ref: this.#origins.get(part.ref.blob)! }));
    for (const [file, parts] of Map.groupBy(linked, ({ ref }) => ref.file)) {
      const done = this.#queue.then(async () => readBlobs(await this.#use(file), parts))
        .catch((error) => Promise.reject(fileError("read", this.work.pathOf(file), error)));
      this.#queue = done.catch(() => {});
      await done;
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#queue;
    this.#reader?.[Symbol.dispose]();
  }

  #link(saved: SavedRef): BlobRef {
    return this.#links.getOrInsertComputed(`${saved.file} ${saved.blob}`, () => {
      const blob = -++this.#names;
      this.#origins.set(blob, saved);
      return { table: -1, blob, bytes: saved.bytes };
    });
  }

  #create(path: string, cleanUps: AsyncDisposableStack): { session: Session; tables: BlobTables } {
    const { signal } = this.context, spillFolder = this.context.tempPath("spill");
    const settings = { path, isDurable: false, spillFolder, memory: DATABASE_BYTES, signal };
    const session = cleanUps.use(new Session(settings));
    return { session, tables: new BlobTables(session) };
  }

  async #use(file: string): Promise<Database> {
    const database = this.#reader ??= await Database.open(":memory:", {
      threads: "1",
      memory_limit: `${DATABASE_BYTES / 1e6}MB`,
      temp_directory: this.context.tempPath("spill"),
      index_scan_max_count: String(2 ** 30),
    });
    const known = this.#attached.get(file), name = known ?? `region_${++this.#names}`;
    if (known && [...this.#attached.keys()].at(-1) === file) return database;
    const path = quoteText(this.work.pathOf(file));
    if (!known) await database.run(`ATTACH ${path} AS ${name} (TYPE duckdb, READ_ONLY)`);
    await database.run(`USE ${name}`);
    this.#attached.delete(file);
    this.#attached.set(file, name);
    if (this.#attached.size > MOST_ATTACHED) {
      const [[oldest, oldName]] = this.#attached;
      await database.run(`DETACH ${oldName}`);
      this.#attached.delete(oldest);
    }
    return database;
  }
}
