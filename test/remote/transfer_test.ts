/** One file, from servers that misbehave. */
import { gzipSync } from "node:zlib";
import { withoutSecrets } from "../../src/cloud/errors.ts";
import { fetchWhole } from "../../src/cloud/ranged_file.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { PATIENCE } from "../../src/remote/patience.ts";
import { openRemote, openWithin } from "../../src/remote/remote_file.ts";
import { inPieces, SpanSet } from "../../src/remote/spans.ts";
import { shownName } from "../../src/remote/url.ts";
import { assert, fc } from "../deps.ts";
import { testContext } from "../support/environment.ts";
import { serveFolder } from "./file_server.ts";

const random = seededRandom(1);
const FILE = Uint8Array.from({ length: 50_000 }, () => 256 * random());
const HASTE = { ...PATIENCE, firstWait: 0.001 };
const PAGE = "\ufeff <!DOCTYPE html><html><body>Please log in</body></html>";

const serve = (mischief = () => {}) =>
  serveFolder("", (request) => ({ file: FILE, ...mischief(request) }));

async function download(url, patience = HASTE, settings = {}) {
  await using context = testContext(settings);
  return Deno.readFileSync(await fetchWhole(await openRemote(url, context, patience)));
}

Deno.test("a transfer resumes at the missing byte", async (t) => {
  const troubles = {
    "no trouble": () => {},
    "more cuts than tries": () => ({ cutAfter: 3000 }),
    "cuts before the first byte": ({ number }) => number % 3 < 2 && { cutAfter: 0 },
    "rate limits and failures": ({ number }) => ({ status: [429, 503, 0, 500, 502, 408][number] }),
    "a weak tag": () => ({ headers: { etag: 'W/"1"' }, cutAfter: 30_000 }),
    "a date for a tag": () => ({ headers: { etag: null, "last-modified": "1" }, cutAfter: 30_000 }),
    "a wrong type": () => ({ headers: { "content-type": "text/html" } }),
    "no ranges": () => ({ ignoresRange: true }),
    "no ranges or length": () => ({ ignoresRange: true, headers: { "content-length": null } }),
  };
  for (const [name, mischief] of Object.entries(troubles)) {
    await t.step(`with ${name}`, async () => {
      await using server = await serve(mischief);
      assert.deepEqual(await download(server.url("a.bin")), FILE);
      assert.equal(server.bytesSent(), FILE.length);
      assert.ok(server.requests.every(({ method }) => method === "GET"));
    });
  }
});

Deno.test("without a tag or a date, bytes that overlap show whether the file is the same", async () => {
  const headers = { etag: null }, other = FILE.map((byte) => byte ^ 1);
  await using steady = await serve(() => ({ headers, cutAfter: 3000 }));
  assert.deepEqual(await download(steady.url("a.bin")), FILE);
  for (const ignoresRange of [false, true]) {
    await using replaced = await serve(({ number }) =>
      number < 2 ? { headers, cutAfter: 9000 } : { headers, file: other, ignoresRange }
    );
    await assert.rejects(download(replaced.url("a.bin")), /changed on the server/);
  }
  await using replaced = await serve(({ number }) => ({ headers, file: number ? other : FILE }));
  await using context = testContext();
  const file = await openRemote(replaced.url("a.bin"), context, HASTE);
  await assert.rejects(file.fetch({ start: 30_000, end: 31_000 }), /changed on the server/);
});

Deno.test("ranges that leave the size open are read to the end", async () => {
  for (
    const [size, most, etag] of [[9, 1e6, '"1"'], [4096, 1e6, null], [50_000, 7000, '"1"'], [
      50_000,
      1e6,
      null,
    ]]
  ) {
    await using server = await serve(({ headers: { range } }) => {
      const [first, last] = range.slice(6).split("-").map((end) => end ? Number(end) : Infinity);
      const end = Math.min(size, last + 1, first + most);
      if (first >= size) return { status: 416 };
      const headers = { etag, "content-range": `bytes ${first}-${end - 1}/*` };
      return { status: 206, headers, body: FILE.slice(first, end) };
    });
    assert.deepEqual(await download(server.url("a.bin")), FILE.slice(0, size));
  }
});

Deno.test("a reply is cut off at the limit that its reader sets", async () => {
  await using server = await serve(() => ({
    ignoresRange: true,
    headers: { "content-length": null },
  }));
  await using context = testContext();
  await assert.rejects(openWithin(20_000, server.url("a.bin"), context), /over the limit/);
});

Deno.test("a stalled transfer resumes", async () => {
  await using server = await serve(({ number }) =>
    [{ silent: true }, {}, { stallAfter: 9 }][number]
  );
  assert.deepEqual(await download(server.url("a.bin"), { ...HASTE, stall: 0.4 }), FILE);
  assert.ok(server.requests.some(({ headers }) => headers.range.startsWith("bytes=4105-")));
});

Deno.test("a server without ranges starts again after a cut", async () => {
  for (const headers of [{}, { "content-length": null }]) {
    await using server = await serve(({ number }) => ({
      ignoresRange: true,
      headers,
      ...number < 2 && { cutAfter: 20_000 },
    }));
    assert.deepEqual(await download(server.url("a.bin")), FILE);
  }
});

Deno.test("an empty file, and one that the server packs, arrive as they are", async () => {
  await using empty = await serve(() => ({ file: new Uint8Array() }));
  assert.equal((await download(empty.url("a.bin"))).length, 0);
  const headers = { "content-encoding": "gzip" };
  await using packing = await serve(() => ({ file: gzipSync(FILE), headers }));
  assert.deepEqual(await download(packing.url("a.bin")), FILE);
  assert.equal((await download(packing.url("a.bin.gz"))).length, gzipSync(FILE).length);
});

Deno.test("a range that is stated past the end of a short file ends with the file", async () => {
  const file = FILE.slice(0, 9);
  await using server = await serve(() => ({
    file,
    headers: { "content-range": "bytes 0-4095/9" },
  }));
  assert.deepEqual(await download(server.url("a.bin")), file);
});

Deno.test("Retry-After is waited out", async () => {
  const times = [];
  await using server = await serve(() =>
    times.push(performance.now()) === 1 && { status: 429, headers: { "retry-after": "1" } }
  );
  assert.deepEqual(await download(server.url("a.bin")), FILE);
  assert.ok(times[1] - times[0] >= 990);
});

Deno.test("what cannot be had fails with its cause, after the stated tries", async (t) => {
  const later = (plan) => ({ number }) => number > 0 && plan;
  const other = FILE.with(40_000, FILE[40_000] ^ 1);
  const dated = ({ number }) => ({ headers: { etag: null, "last-modified": `${number}` } });
  const redirect = (location) => () => ({ status: 302, headers: { location } });
  const part = (range, body) => ({ status: 206, headers: { "content-range": range }, body });
  const cases = [
    [() => ({ status: 404 }), /^no such file \(HTTP 404\)$/, 1],
    [() => ({ status: 401 }), /^access was refused \(HTTP 401\)$/, 1],
    [() => ({ status: 403, body: "<Code>Expired</Code>sig=1" }), /\(HTTP 403 Expired\)$/, 1],
    [() => ({ status: 204 }), /did not send the file \(HTTP 204\)/, 1],
    [() => ({ status: 429 }), /limits the rate.*gave up after 6 tries/, 6],
    [() => ({ status: 503, headers: { "retry-after": "9000" } }), /asks to wait 9000 s/, 1],
    [later({ cutAfter: 0 }), /was cut; gave up after 6 tries/, 7],
    [() => ({ status: 200, body: new TextEncoder().encode(PAGE) }), /web page/, 1],
    [later({ status: 200, body: new TextEncoder().encode(PAGE) }), /web page/, 2],
    [later({ file: other }), /changed on the server/, 2],
    [later({ file: other, ignoresRange: true }), /changed on the server/, 2],
    [later({ file: FILE.slice(9), headers: { etag: null } }), /changed on the server/, 2],
    [dated, /changed on the server/, 2],
    [later({ status: 412 }), /changed on the server/, 2],
    [later({ status: 404 }), /changed on the server/, 2],
    [() => part(null, "abc"), /without saying which/, 1],
    [() => part("bytes 0-1/9", "abc"), /more bytes than it announced/, 1],
    [() => part("bytes 3-5/9", "abc"), /other bytes.*6 tries/, 6],
    [redirect("/again"), /more than 10 times/, 11],
    [redirect("file:///a.bin"), /not a web address/, 1],
  ];
  for (const [mischief, message, requests] of cases) {
    await t.step(message.source, async () => {
      await using server = await serve(mischief);
      await assert.rejects(download(server.url("a.bin")), { message });
      assert.equal(server.requests.length, requests);
    });
  }
  await t.step("a stall", async () => {
    await using server = await serve(() => ({ silent: true }));
    const message = /sent nothing for 0.05 s; gave up after 6 tries/;
    await assert.rejects(download(server.url("a.bin"), { ...HASTE, stall: 0.05 }), { message });
  });
  await t.step("https to a server that has none", async () => {
    await using server = await serve();
    const url = server.url("a.bin?sig=SECRET").replace("http", "https");
    const error = await download(url).catch((error) => error);
    assert.match(error.message, /^no connection to 127.0.0.1:\d+: /);
    assert.doesNotMatch(Deno.inspect(error), /SECRET/);
  });
});

Deno.test("a run that is stopped waits for no server", async () => {
  for (const plan of [{ silent: true }, { status: 429, headers: { "retry-after": "100" } }]) {
    const controller = new AbortController();
    await using server = await serve(() => {
      setTimeout(() => controller.abort(), 50);
      return plan;
    });
    const stopped = download(server.url("a.bin"), { ...PATIENCE, stall: 1e3 }, {
      signal: controller.signal,
    });
    await assert.rejects(stopped, { name: "AbortError" });
  }
});

Deno.test("a password follows a redirect within its origin, and no further", async () => {
  await using store = await serve();
  await using gate = await serve(({ name }) => ({
    status: 307,
    headers: { location: name === "a.bin" ? "/b.bin" : store.url("c.bin") },
  }));
  assert.deepEqual(await download(gate.url("a.bin").replace("//", "//ann:p%40ss@")), FILE);
  const sent = ({ requests }) => [...new Set(requests.map(({ headers }) => headers.authorization))];
  assert.deepEqual(sent(gate), [`Basic ${btoa("ann:p@ss")}`]);
  assert.deepEqual(sent(store), [undefined]);
});

Deno.test("spans that overlap are fetched once, also at the same time", async () => {
  await using server = await serve();
  await using context = testContext();
  const open = () => openRemote(server.url("a.bin"), context);
  const spans = [[9000, 20_000], [15_000, 30_000], [0, 99_000], [100, 9500]];
  await Promise.all(spans.map(async ([start, end]) => (await open()).fetch({ start, end })));
  assert.deepEqual(Deno.readFileSync((await open()).path), FILE);
  assert.equal(server.bytesSent(), FILE.length);
});

Deno.test("sets and pieces of spans hold the bytes that a table of bytes does", () => {
  const span = fc.tuple(fc.nat(60), fc.nat(12)).map(([start, n]) => ({ start, end: start + n }));
  const bytesOf = ({ start, end }) => Array.from({ length: end - start }, (_, at) => start + at);
  const property = fc.property(fc.array(span), span, (spans, asked) => {
    const [set, table] = [new SpanSet(), new Set(spans.flatMap(bytesOf))];
    spans.forEach((span) => set.add(span));
    const missing = bytesOf(asked).filter((byte) => !table.has(byte));
    const gap = set.firstGap(asked);
    assert.deepEqual(
      gap ? bytesOf(gap) : [],
      missing.filter((byte, at) => byte - at === missing[0]),
    );
    const pieces = [...inPieces(spans.toSorted((a, b) => a.start - b.start), 7)].map(bytesOf);
    assert.deepEqual(pieces.flat(), [...table].sort((a, b) => a - b));
    assert.ok(pieces.every(({ length }) => length > 0 && length <= 7));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

Deno.test("names and messages lose passwords and queries, and nothing else", () => {
  const names = {
    "https://ann:p@ss@h/a.laz?X-Amz-Signature=1#top": "https://h/a.laz",
    "HTTP://token@h:80/a@b c.laz?sig=a b": "HTTP://h:80/a@b c.laz",
    "http://[::1]:80/a@b.laz": "http://[::1]:80/a@b.laz",
    "s3://KEY:se/cret@bucket/a#1.laz?versionId=2": "s3://bucket/a#1.laz",
    "what?#.laz": "what?#.laz",
  };
  for (const [input, name] of Object.entries(names)) assert.equal(shownName(input), name);
  assert.equal(
    withoutSecrets("cannot read http://u:p@h/a b.laz?s=1&t=2: gone, as is 'https://h/c?d'"),
    "cannot read http://h/a b.laz: gone, as is 'https://h/c'",
  );
  assert.equal(withoutSecrets("http://h/a; did you mean b?"), "http://h/a; did you mean b?");
});
