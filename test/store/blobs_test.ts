import { concatenate } from "../../src/store/bytes.ts";
import { DuckDbStore } from "../../src/store/duckdb_store.ts";
import { MemoryStore } from "../../src/store/memory_store.ts";
import { Session } from "../../src/store/session.ts";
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
  for (const bytes of contents) blobs.push(await store.put(bytes));
  // The first pass reads rows that are not yet committed, and the second goes through the index.
  for (let pass = 0; pass < 2; pass++) {
    for (const [at, blob] of blobs.entries()) assert.deepEqual(await store.get(blob), contents[at]);
    const twiceAtOnce = await Promise.all([...blobs, ...blobs].map((blob) => store.get(blob)));
    assert.deepEqual(twiceAtOnce, [...contents, ...contents]);
    await store.keepOnly(blobs);
  }
});

Deno.test("a blob can be read while earlier reads and its own append still wait", async () => {
  using scratch = scratchFolder();
  await using session = openSession(scratch);
  const store = new DuckDbStore(session, 0);
  const [first, second, third] = [9000, 7000, 3e6].map(patterned);
  const firstBlob = await store.put(first);
  await store.keepOnly([firstBlob]);
  const secondBlob = await store.put(second);
  const results = await Promise.all([
    store.get(firstBlob),
    store.put(third),
    store.get(secondBlob),
  ]);
  assert.deepEqual([results[0], results[2]], [first, second]);
});

Deno.test("a blob with rows missing is reported as damage", async () => {
  using scratch = scratchFolder();
  await using session = openSession(scratch);
  const store = new DuckDbStore(session, 0);
  const blob = await store.put(patterned(9000));
  await store.keepOnly([blob]);
  await session.write((database) => database.run("DELETE FROM _pages_1 WHERE start = 4000"));
  await assert.rejects(store.get(blob), /blobs\.duckdb: it is damaged/);
});

Deno.test("growing blobs give back what was dealt, and go to disk only beyond the budget", async () => {
  using scratch = scratchFolder();
  await using session = openSession(scratch);
  const COUNT = 1500;
  const cases = [
    [new MemoryStore(), false],
    [new DuckDbStore(session, 1e8), false],
    [new DuckDbStore(session, 0), true],
  ];
  for (const [store, spills] of cases) {
    using growing = store.newGrowingBlobs(COUNT);
    const expected = Array.from({ length: COUNT }, () => []);
    for (let deal = 0; deal < 6; deal++) {
      const sizes = expected.map((_, blob) => blob % 7 && (blob * 997 + deal * 4000) % 5003);
      sizes[1] = 1e6;
      const parts = sizes.map((size, blob) => patterned(size, blob + deal));
      parts.forEach((part, blob) => expected[blob].push(part));
      await growing.deal(concatenate(parts), sizes);
    }
    const blobs = await growing.finish();
    assert.equal(blobs.length > 0, spills);
    await store.keepOnly(blobs);
    for (let first = 0; first < COUNT; first += 50) {
      const group = Array.from({ length: 50 }, (_, at) => first + at);
      const bytes = concatenate(group.flatMap((blob) => expected[blob]));
      assert.equal(group.reduce((sum, blob) => sum + growing.bytesIn(blob), 0), bytes.length);
      assert.deepEqual(await growing.take(group), bytes);
    }
  }
});
