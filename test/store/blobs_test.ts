import { concatenate } from "../../src/store/bytes.ts";
import { DuckDbStore } from "../../src/store/duckdb_store.ts";
import { MemoryStore } from "../../src/store/memory_store.ts";
import { Session } from "../../src/store/session.ts";
import { readBlob } from "../../src/store/shared_blob.ts";
import { assert } from "../deps.ts";
import { scratchFolder } from "../support/environment.ts";

function openSession(scratch) {
  return new Session({
    path: scratch.path("blobs.duckdb"),
    spillFolder: scratch.path("spill"),
    memory: 1e8,
    signal: new AbortController().signal,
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
  // The first pass reads rows that are not yet committed, and the second goes through the index.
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
  await store.blobs.keepOnly([blob]);
  await session.write((database) =>
    database.run("DELETE FROM _pages_1 WHERE start = (SELECT max(start) FROM _pages_1)")
  );
  await assert.rejects(store.blobs.get(blob), /blobs\.duckdb: it is damaged/);
});

Deno.test("blobs come back as they were dealt, and go to disk only beyond the budget", async () => {
  const COUNT = 1500;
  for (const [budget, spills] of [[undefined, false], [1e8, false], [0, true], [9e6, true]]) {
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
