/**
 * A run's blobs, in memory that the workers share. The least recently used make room, and are
 * written to the tables only then. A kept store's are written at once.
 */
import type { BlobRef } from "./blob_ref.ts";
import type { BlobTables } from "./blob_tables.ts";
import { readBlob, type SharedBlob, writeBlob } from "./shared_blob.ts";
import { SlotPool } from "./slot_pool.ts";

interface Entry {
  ref: BlobRef;
  readonly slots: number[];
  /** How many of its bytes are in the tables. A growing blob's slots hold only the others. */
  stored: number;
  isGrowing: boolean;
  loans: number;
  loading?: Promise<void>;
}

/** The blobs stay in memory until it is disposed of. */
export interface Loan extends Disposable {
  readonly blobs: readonly SharedBlob[];
}

/** Growing blobs are written this many bytes at a time, so that no worker waits long. */
const SPILL_BYTES = 2e6;
/** Others are written this many at a time, since a commit must follow before they can be found. */
const CLEANING_BYTES = 32e6;

export class BlobCache {
  /** A map iterates in the order of insertion, so its first entry is the least recently used. */
  readonly #entries = new Map<number, Entry>();
  readonly #pool: SlotPool;
  #cleaning?: Promise<void>;
  #hasOverflowed = false;
  #count = 0;

  /** Without tables, `budget` is only an estimate, and all blobs stay in memory. */
  constructor(budget: number, private readonly tables?: BlobTables) {
    this.#pool = new SlotPool(budget);
  }

  async put(bytes: Uint8Array): Promise<BlobRef> {
    await this.#makeRoom(bytes.length);
    const entry = this.#add(this.#newRef(bytes.length));
    writeBlob(this.#pool.extend(entry.slots, bytes.length), 0, bytes);
    if (this.tables?.isDurable) await this.#write([entry]);
    await this.#makeRoom(0);
    return entry.ref;
  }

  async lend(refs: readonly BlobRef[]): Promise<Loan> {
    const entries = refs.map((ref) => {
      const entry = this.#entries.get(ref.blob) ?? this.#add(ref, ref.bytes);
      this.#entries.delete(ref.blob);
      this.#entries.set(ref.blob, entry);
      entry.loans++;
      return entry;
    });
    const absent = entries.filter(({ slots, ref }) => slots.length === 0 && ref.bytes > 0);
    for (const entry of absent) entry.loading ??= this.#load(entry);
    await Promise.all(entries.map(({ loading }) => loading));
    return {
      blobs: entries.map(({ slots, ref }) => this.#pool.extend(slots, ref.bytes)),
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
    let next = 0;
    // Whole blobs go in turn, so that a blob's rows lie together in the file.
    const spillSome = async (): Promise<boolean> => {
      const some: Entry[] = [];
      let bytes = 0;
      while (bytes < SPILL_BYTES && some.length < count) {
        const entry = entries[next++ % count];
        bytes += entry.ref.bytes - entry.stored;
        some.push(entry);
      }
      await this.#write(some);
      for (const { slots } of some) this.#pool.release(slots);
      return bytes > 0;
    };
    for await (const { bytes, sizes } of portions) {
      await this.#makeRoom(bytes.length);
      while (this.tables && !this.#pool.hasRoomFor(bytes.length) && await spillSome());
      for (let index = 0, at = 0; index < count; index++) {
        if (sizes[index] > 0) this.#append(entries[index], bytes.subarray(at, at += sizes[index]));
      }
    }
    if (entries.some(({ stored }) => stored > 0)) { while (await spillSome()); }
    for (const entry of entries) entry.isGrowing = false;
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
    await this.tables?.keepOnly(refs);
  }

  #newRef(bytes: number): BlobRef {
    return this.tables?.newRef(bytes) ?? { table: 0, blob: this.#count++, bytes };
  }

  #add(ref: BlobRef, stored = 0): Entry {
    const entry = { ref, slots: [], stored, isGrowing: false, loans: 0 };
    this.#entries.set(ref.blob, entry);
    return entry;
  }

  #drop(blob: number): void {
    this.#pool.release(this.#entries.get(blob)?.slots ?? []);
    this.#entries.delete(blob);
  }

  #append(entry: Entry, bytes: Uint8Array): void {
    const held = entry.ref.bytes - entry.stored;
    writeBlob(this.#pool.extend(entry.slots, held + bytes.length), held, bytes);
    entry.ref = { ...entry.ref, bytes: entry.ref.bytes + bytes.length };
  }

  async #load(entry: Entry): Promise<void> {
    await this.#makeRoom(entry.ref.bytes);
    await this.tables!.read(entry.ref, this.#pool.extend(entry.slots, entry.ref.bytes));
  }

  /** Blobs that are lent stay, even beyond the budget. */
  async #makeRoom(bytes: number): Promise<void> {
    if (!this.tables) return;
    for (const [blob, entry] of this.#entries) {
      if (this.#pool.hasRoomFor(bytes)) break;
      this.#hasOverflowed = true;
      if (!isIdle(entry)) continue;
      // Whoever comes while others are written takes its room ahead, and keeps the workers fed.
      if (this.#cleaning && this.#pool.hasRoomFor(bytes - CLEANING_BYTES / 2)) break;
      if (entry.stored < entry.ref.bytes) this.#cleaning ??= this.#writeOldest();
      await this.#cleaning;
      if (isIdle(entry) && entry.stored === entry.ref.bytes && this.#entries.get(blob) === entry) {
        this.#drop(blob);
      }
    }
  }

  async #writeOldest(): Promise<void> {
    let written = 0;
    for (const entry of this.#entries.values()) {
      if (!isIdle(entry) || entry.stored === entry.ref.bytes) continue;
      await this.#write([entry]);
      if ((written += entry.ref.bytes) >= CLEANING_BYTES) break;
    }
    await this.tables!.commit();
    this.#cleaning = undefined;
  }

  async #write(entries: readonly Entry[]): Promise<void> {
    for (const entry of entries) {
      const unwritten = this.#pool.extend(entry.slots, entry.ref.bytes - entry.stored);
      this.tables!.add(entry.ref, entry.stored, unwritten);
      entry.stored = entry.ref.bytes;
    }
    await this.tables!.flushIfDue();
  }
}

function isIdle({ loans, isGrowing }: Entry): boolean {
  return loans === 0 && !isGrowing;
}
