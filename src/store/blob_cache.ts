/**
 * A run's blobs, in memory that the workers share. The least recently used make room, and are
 * written to the tables only then, or when a kept store saves its state.
 */
import type { BlobRef } from "./blob_ref.ts";
import type { BlobPart } from "./blob_rows.ts";
import type { BlobTables } from "./blob_tables.ts";
import { readBlob, type Runs, type SharedBlob, writeBlob } from "./shared_blob.ts";
import { SlotPool } from "./slot_pool.ts";

interface Entry {
  ref: BlobRef;
  runs: Runs;
  /** How many of its bytes are in the tables. A growing blob's slots hold only the others. */
  stored: number;
  isGrowing: boolean;
  loans: number;
  loading?: Promise<void>;
  isBeingWritten?: boolean;
}

/** The blobs stay in memory until it is disposed of. */
export interface Loan extends Disposable {
  readonly blobs: readonly SharedBlob[];
}

/** About what one job writes. */
const WRITE_BYTES = 7e6;
/** DuckDB holds in memory every block of its file that a statement reads from. */
const READ_BYTES = 14e6, READ_BLOBS = 64;
/** Writing starts while this share of the budget is still free, so that nobody waits for it. */
const RESERVE_SHARE = 0.1;

/** Of the budget, for each loan that is worth asking for before it is needed. */
const BYTES_PER_READ_AHEAD = 12e6, MOST_READ_AHEAD = 16;

export class BlobCache {
  /** A map iterates in the order of insertion, so its first entry is the least recently used. */
  readonly #entries = new Map<number, Entry>();
  readonly #pool: SlotPool;
  /** Those under way. One that failed stays, so that whoever waits next is told. */
  readonly #writes = new Set<Promise<void>>();
  #nextLoad?: { readonly entries: Entry[]; bytes: number; readonly done: Promise<void> };
  #bytesBeingWritten = 0;
  #hasOverflowed = false;
  #count = 0;

  /** Without tables, `budget` is only an estimate, and all blobs stay in memory. */
  constructor(private readonly budget: number, private readonly tables?: BlobTables) {
    this.#pool = new SlotPool(budget);
  }

  /** How many loans it pays to ask for at once. */
  get readAhead(): number {
    const affordable = Math.ceil(this.budget / BYTES_PER_READ_AHEAD);
    return this.#hasOverflowed ? Math.min(MOST_READ_AHEAD, Math.max(1, affordable)) : 1;
  }

  async put(bytes: Uint8Array): Promise<BlobRef> {
    await this.#makeRoom(bytes.length);
    const entry = this.#add(this.#newRef(bytes.length));
    writeBlob(this.#pool.extend(entry.runs, 0, bytes.length), 0, bytes);
    return entry.ref;
  }

  async lend(refs: readonly BlobRef[]): Promise<Loan> {
    const entries = refs.map((ref) => {
      const entry = this.#use(this.#entries.get(ref.blob) ?? this.#add(ref, ref.bytes));
      entry.loans++;
      return entry;
    });
    for (const entry of entries) {
      if (entry.runs.length === 0 && entry.ref.bytes > 0) entry.loading ??= this.#loadSoon(entry);
    }
    await Promise.all(new Set(entries.map(({ loading }) => loading)));
    return {
      blobs: entries.map(({ runs, ref }) => this.#pool.blobOf(runs, ref.bytes)),
      [Symbol.dispose]: () => entries.splice(0).forEach((entry) => entry.loans--),
    };
  }

  /** Memory that about `bytes` of coming blobs will take, if any is untouched: see `touchBlob`. */
  takeUntouched(bytes: number): SharedBlob {
    return this.#pool.takeUntouched(bytes);
  }

  /** A copy of a blob's bytes. */
  async get(ref: BlobRef): Promise<Uint8Array> {
    using loan = await this.lend([ref]);
    return readBlob(loan.blobs[0], 0, new Uint8Array(ref.bytes));
  }

  /** Fills `count` blobs at once: the n-th gets `sizes[n]` of each portion's bytes, in turn. */
  async deal(
    count: number,
    portions: AsyncIterable<{ bytes: Uint8Array; sizes: ArrayLike<number> }>,
  ): Promise<BlobRef[]> {
    const entries = Array.from({ length: count }, () => this.#add(this.#newRef(0)));
    for (const entry of entries) entry.isGrowing = true;
    let next = 0, spillable = entries;
    // Whole blobs go in turn, so that a blob's rows lie together in the file.
    const spillSome = (): boolean => {
      const parts: BlobPart[] = [];
      for (let seen = 0, bytes = 0; bytes < WRITE_BYTES && seen < spillable.length; seen++) {
        const entry = spillable[next++ % spillable.length], part = this.#unwrittenOf(entry);
        if (part.bytes.bytes === 0) continue;
        [entry.runs, entry.stored] = [[], entry.ref.bytes];
        bytes += part.bytes.bytes;
        parts.push(part);
      }
      if (parts.length === 0) return false;
      this.#write(parts, () => parts.forEach(({ bytes }) => this.#pool.release(bytes.runs)));
      return true;
    };
    for await (const { bytes, sizes } of portions) {
      await this.#makeRoom(bytes.length, spillSome);
      for (let index = 0, at = 0; index < count; index++) {
        if (sizes[index] > 0) this.#append(entries[index], bytes.subarray(at, at += sizes[index]));
      }
    }
    // None may lie partly in memory.
    spillable = entries.filter(({ stored }) => stored > 0);
    while (spillSome());
    await Promise.all(this.#writes);
    // The last will be wanted last, so it is the first to make room.
    for (const entry of entries.toReversed()) this.#use(entry).isGrowing = false;
    return entries.map(({ ref }) => ref);
  }

  /** Frees the memory of blobs that will not be read again. */
  discard(refs: readonly BlobRef[]): void {
    for (const { blob } of refs) this.#drop(blob);
  }

  /** Frees the memory of blobs that will not be read soon, if the tables have them already. */
  setAside(refs: readonly BlobRef[]): void {
    for (const { blob, bytes } of refs) {
      const entry = this.#entries.get(blob);
      if (this.#hasOverflowed && entry && isIdle(entry) && entry.stored === bytes) this.#drop(blob);
    }
  }

  /** Ends a pass over the points, and frees the blobs that are not in use. */
  async keepOnly(refs: readonly BlobRef[]): Promise<void> {
    const inUse = new Set(refs.map(({ blob }) => blob));
    for (const blob of this.#entries.keys()) if (!inUse.has(blob)) this.#drop(blob);
    await Promise.all(this.#writes);
    await this.tables?.keepOnly(refs);
  }

  /** Writes those of the blobs that are not in the tables yet. They stay in memory too. */
  async persist(refs: readonly BlobRef[]): Promise<void> {
    const unwritten = refs.flatMap(({ blob }) => this.#entries.get(blob) ?? [])
      .filter((entry) => isUnwritten(entry) && !entry.isBeingWritten);
    const rest = new Set(unwritten).values();
    while (this.#writeSome(rest));
    await Promise.all(this.#writes);
  }

  #newRef(bytes: number): BlobRef {
    return this.tables?.newRef(bytes) ?? { table: 0, blob: this.#count++, bytes };
  }

  #add(ref: BlobRef, stored = 0): Entry {
    const entry = { ref, runs: [], stored, isGrowing: false, loans: 0 };
    this.#entries.set(ref.blob, entry);
    return entry;
  }

  #use(entry: Entry): Entry {
    this.#entries.delete(entry.ref.blob);
    this.#entries.set(entry.ref.blob, entry);
    return entry;
  }

  #drop(blob: number): void {
    const entry = this.#entries.get(blob);
    if (entry && !entry.isBeingWritten) this.#pool.release(entry.runs);
    this.#entries.delete(blob);
  }

  #append(entry: Entry, bytes: Uint8Array): void {
    const held = entry.ref.bytes - entry.stored;
    writeBlob(this.#pool.extend(entry.runs, held, held + bytes.length), held, bytes);
    entry.ref = { ...entry.ref, bytes: entry.ref.bytes + bytes.length };
  }

  /** A statement costs as much as reading a megabyte, so blobs that are asked for at once share one. */
  #loadSoon(entry: Entry): Promise<void> {
    const open = this.#nextLoad;
    if (!open || open.entries.length === READ_BLOBS || open.bytes + entry.ref.bytes > READ_BYTES) {
      const entries: Entry[] = [];
      this.#nextLoad = {
        entries,
        bytes: 0,
        done: Promise.resolve().then(() => this.#load(entries)),
      };
    }
    this.#nextLoad!.entries.push(entry);
    this.#nextLoad!.bytes += entry.ref.bytes;
    return this.#nextLoad!.done;
  }

  async #load(entries: readonly Entry[]): Promise<void> {
    if (this.#nextLoad?.entries === entries) this.#nextLoad = undefined;
    await this.#makeRoom(entries.reduce((sum, { ref }) => sum + ref.bytes, 0));
    await this.tables!.read(
      entries.map(({ ref, runs }) => ({
        ref,
        start: 0,
        bytes: this.#pool.extend(runs, 0, ref.bytes),
      })),
    );
  }

  /** Blobs that are lent stay, even beyond the budget. `spill` is for when only growing ones are left. */
  async #makeRoom(bytes: number, spill = (): boolean => false): Promise<void> {
    if (!this.tables) return;
    const isShort = (): boolean =>
      !this.#pool.hasRoomFor(
        bytes + (this.#hasOverflowed ? RESERVE_SHARE * this.budget : 0) - this.#bytesBeingWritten,
      );
    while (isShort() || !this.#pool.hasRoomFor(bytes)) {
      this.#hasOverflowed = true;
      const oldest = this.#dropOldest(isShort);
      while (isShort() && (this.#writeSome(oldest) || spill()));
      if (this.#pool.hasRoomFor(bytes) || this.#writes.size === 0) return;
      await Promise.race(this.#writes);
    }
  }

  /** Drops idle blobs while room is short, and yields those that must be written first. */
  *#dropOldest(isShort: () => boolean): Generator<Entry> {
    for (const [blob, entry] of this.#entries) {
      if (!isIdle(entry) || entry.isBeingWritten) continue;
      if (isUnwritten(entry)) yield entry;
      else if (isShort()) this.#drop(blob);
      else return;
    }
  }

  /** Starts a job that writes the next few entries, and tells whether there were any. */
  #writeSome(entries: Iterator<Entry>): boolean {
    const some: Entry[] = [];
    for (let bytes = 0; bytes < WRITE_BYTES;) {
      const { done, value: entry } = entries.next();
      if (done) break;
      entry.isBeingWritten = true;
      bytes += entry.ref.bytes;
      some.push(entry);
    }
    if (some.length === 0) return false;
    this.#write(some.map((entry) => this.#unwrittenOf(entry)), () => {
      for (const entry of some) {
        [entry.stored, entry.isBeingWritten] = [entry.ref.bytes, false];
        if (this.#entries.get(entry.ref.blob) !== entry) this.#pool.release(entry.runs);
      }
    });
    return true;
  }

  #unwrittenOf({ ref, stored, runs }: Entry): BlobPart {
    return { ref, start: stored, bytes: this.#pool.blobOf(runs, ref.bytes - stored) };
  }

  #write(parts: readonly BlobPart[], onWritten: () => void): void {
    const bytes = parts.reduce((sum, { bytes }) => sum + bytes.bytes, 0);
    this.#bytesBeingWritten += bytes;
    const write = this.tables!.write(parts).then(() => {
      this.#bytesBeingWritten -= bytes;
      this.#writes.delete(write);
      onWritten();
    });
    write.catch(() => {});
    this.#writes.add(write);
  }
}

function isIdle({ loans, isGrowing }: Entry): boolean {
  return loans === 0 && !isGrowing;
}

function isUnwritten({ stored, ref }: Entry): boolean {
  return stored < ref.bytes;
}
