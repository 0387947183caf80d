import { seededRandom } from "../../src/quality/random.ts";
import { BlobTables } from "../../src/store/blob_tables.ts";
import { concatenate } from "../../src/store/bytes.ts";
import { DuckDbStore } from "../../src/store/duckdb_store.ts";
import { MemoryStore } from "../../src/store/memory_store.ts";
import { Session } from "../../src/store/session.ts";
import { readBlob, SLOT_BYTES, writeBlob } from "../../src/store/shared_blob.ts";
import { SlotPool } from "../../src/store/slot_pool.ts";
import { assert } from "../deps.ts";
import { scratchFolder } from "../support/environment.ts";

function openSession(scratch, threads = 0, signal = new AbortController().signal) {
  return new Session({
    path: scratch.path("blobs.duckdb"),
    spillFolder: scratch.path("spill"),
    memory: 1e8,
    threads,
    signal,
  });
}

const patterned = (length, start = 0) =>
  new Uint8Array(length).map((_, at) => (start + at + (at >> 12)) % 251);

Deno.test("blobs come back whole when the cache holds none of them", async () => {
  using scratch = scratchFolder();
  await using session = openSession(scratch);
  const store = new DuckDbStore(session, 0);
  const contents = [5, 20_000_007, 0, 4000, 4012, 4013, 8000].map(patterned);
  const blobs = [];
  for (const bytes of contents) blobs.push(await store.blobs.put(bytes));
  // The first pass reads blobs whose rows are not yet committed.
  for (let pass = 0; pass < 2; pass++) {
    for (const [at, blob] of blobs.entries()) {
      assert.deepEqual(await store.blobs.get(blob), contents[at]);
    }
    const twiceAtOnce = await Promise.all(
      [...blobs, ...blobs].map((blob) => store.blobs.get(blob)),
    );
    assert.deepEqual(twiceAtOnce, [...contents, ...contents]);
    await store.blobs.keepOnly(blobs);
  }
});

Deno.test("a blob can be read while earlier reads and its own append still wait", async () => {
  using scratch = scratchFolder();
  await using session = openSession(scratch);
  const store = new DuckDbStore(session, 0);
  const [first, second, third] = [9000, 7000, 3e6].map(patterned);
  const firstBlob = await store.blobs.put(first);
  await store.blobs.keepOnly([firstBlob]);
  const secondBlob = await store.blobs.put(second);
  const results = await Promise.all([
    store.blobs.get(firstBlob),
    store.blobs.put(third),
    store.blobs.get(secondBlob),
  ]);
  assert.deepEqual([results[0], results[2]], [first, second]);
});

Deno.test("a blob with rows missing is reported as damage", async () => {
  using scratch = scratchFolder();
  await using session = openSession(scratch);
  const store = new DuckDbStore(session, 0);
  const blob = await store.blobs.put(patterned(9000));
  await store.blobs.put(patterned(1));
  await session.commit();
  await session.read((database) =>
    database.run("DELETE FROM _pages_1 WHERE start = (SELECT max(start) FROM _pages_1)")
  );
  await assert.rejects(store.blobs.get(blob), /blobs\.duckdb: it is damaged/);
});

Deno.test("blobs come back as they were dealt, and go to disk only beyond the budget", async () => {
  const COUNT = 1500;
  for (
    const [budget, spills] of [[undefined, false], [1e8, false], [0, true], [9e6, true], [
      24e6,
      true,
    ]]
  ) {
    using scratch = scratchFolder();
    await using session = openSession(scratch);
    const { blobs } = budget === undefined ? new MemoryStore() : new DuckDbStore(session, budget);
    const early = await blobs.put(patterned(9000));
    const expected = Array.from({ length: COUNT }, () => []);
    const portions = Array.from({ length: 6 }, (_, deal) => {
      const sizes = expected.map((_, blob) => blob % 7 && (blob * 997 + deal * 4000) % 5003);
      sizes[1] = 1e6;
      const shares = sizes.map((size, blob) => patterned(size, blob + deal));
      shares.forEach((share, blob) => expected[blob].push(share));
      return { bytes: concatenate(shares), sizes };
    });
    const refs = await blobs.deal(COUNT, portions);
    await blobs.keepOnly([early, ...refs]);
    const tables = await session.read((database) =>
      database.numbers("SELECT 1.0::DOUBLE FROM duckdb_tables()")
    );
    assert.equal(tables.length > 0, spills);
    for (let first = 0; first < COUNT; first += 50) {
      const read = await Promise.all(refs.slice(first, first + 50).map((ref) => blobs.get(ref)));
      assert.deepEqual(read, expected.slice(first, first + 50).map(concatenate));
    }
    assert.deepEqual(await blobs.get(early), patterned(9000));
  }
});

Deno.test("slots that are taken and released in any order never overlap, and all come back", () => {
  const budget = 3e6, pool = new SlotPool(budget), random = seededRandom(1), held = [];
  for (let step = 0; step < 400; step++) {
    const bytes = patterned(Math.floor(4e5 * random() ** 3), step), runs = [];
    const split = Math.floor(bytes.length * random());
    writeBlob(pool.extend(runs, 0, split), 0, bytes.subarray(0, split));
    pool.takeUntouched(1e4);
    writeBlob(pool.extend(runs, split, bytes.length), split, bytes.subarray(split));
    held.push({ runs, bytes });
    while (held.length > (step < 399 ? 100 : 0)) {
      const [{ runs, bytes }] = held.splice(Math.floor(held.length * random()), 1);
      const read = readBlob(pool.blobOf(runs, bytes.length), 0, new Uint8Array(bytes.length));
      assert.deepEqual(read, bytes);
      pool.release(runs);
    }
  }
  assert.ok(pool.hasRoomFor(budget) && !pool.hasRoomFor(budget + 1));
});

Deno.test("a lent blob stays whole while others take the cache", async () => {
  using scratch = scratchFolder();
  await using session = openSession(scratch);
  const { blobs } = new DuckDbStore(session, 50_000);
  using loan = await blobs.lend([await blobs.put(patterned(30_000))]);
  for (let other = 1; other < 9; other++) await blobs.put(patterned(30_000, other));
  assert.deepEqual(
    readBlob(loan.blobs[0], 100, new Uint8Array(20_000)),
    patterned(30_000).slice(100, 20_100),
  );
});

Deno.test("blobs that are put, read and discarded side by side come back whole", async () => {
  for (const [threads, budget] of [[0, 2e5], [1, 2e5], [3, 2e5], [3, 2e6], [2, 0]]) {
    using scratch = scratchFolder();
    await using session = openSession(scratch, threads);
    const { blobs } = new DuckDbStore(session, budget);
    const lanes = Array.from({ length: 5 }, (_, lane) => ({
      random: seededRandom(threads + 10 * lane),
      held: [],
    }));
    for (let pass = 0; pass < 3; pass++) {
      await Promise.all(lanes.map(async ({ random, held }) => {
        for (let step = 0; step < 25; step++) {
          const bytes = patterned(Math.floor(6e4 * random()), Math.floor(251 * random()));
          held.push({ ref: await blobs.put(bytes), bytes });
          const at = Math.floor(held.length * random());
          assert.deepEqual(await blobs.get(held[at].ref), held[at].bytes);
          if (random() < 0.3) blobs.discard(held.splice(at, 1).map(({ ref }) => ref));
        }
      }));
      const inUse = lanes.flatMap(({ held }) => held.map(({ ref }) => ref));
      if (pass === 1) await blobs.persist(inUse);
      await blobs.keepOnly(inUse);
    }
  }
});

Deno.test("a write that failed behind the caller's back fails the pass", async () => {
  using scratch = scratchFolder();
  await using session = openSession(scratch, 2);
  const { blobs } = new DuckDbStore(session, 1e6);
  await blobs.persist([await blobs.put(patterned(9000))]);
  await session.commit();
  await session.threads.define("DROP TABLE _pages_1");
  await assert.rejects(async () => {
    const refs = [];
    for (let count = 0; count < 11; count++) refs.push(await blobs.put(patterned(1e5)));
    await blobs.keepOnly(refs);
  }, /cannot write the store .*blobs\.duckdb: .*_pages_1/);
});

Deno.test("a store that is stopped while its threads write can be opened again at once", async () => {
  using scratch = scratchFolder();
  const stop = new AbortController();
  {
    await using session = openSession(scratch, 2, stop.signal);
    const { blobs } = new DuckDbStore(session, 1e8);
    await blobs.persist([await blobs.put(patterned(9000))]);
    await session.checkpoint();
    const refs = await Promise.all([1, 2, 3, 4, 5, 6].map(() => blobs.put(new Uint8Array(5e6))));
    const writing = blobs.persist(refs);
    setTimeout(() => stop.abort());
    await writing.catch((error) => assert.equal(error.name, "AbortError"));
  }
  await using session = openSession(scratch);
  const { blobs } = new DuckDbStore(session, 0, await BlobTables.reopen(session));
  assert.deepEqual(await blobs.get({ table: 1, blob: 0, bytes: 9000 }), patterned(9000));
});

Deno.test("shared bytes come back whatever their alignment on either side", () => {
  const bytes = Uint8Array.from({ length: 90_000 }, (_, at) => at % 251);
  const blob = {
    slabs: [new SharedArrayBuffer(40 * SLOT_BYTES)],
    runs: [20, 40, 1, 5],
    bytes: 96e3,
  };
  for (const [from, start, to] of [[0, 0, 4], [4, 0, 0], [0, 4, 0], [1, 6, 3], [4, 4, 4]]) {
    const given = bytes.subarray(from);
    writeBlob(blob, start, given);
    assert.deepEqual(readBlob(blob, start, new Uint8Array(to + given.length).subarray(to)), given);
  }
});
