/** The wire format from Deno alone. The bytes are built here from the docs, not by wire.ts. */
import { thinArrays } from "../../mod.ts";
import { serve } from "../../plugin/pdal/serve.ts";
import { OPTION_RULES } from "../../src/decimate/options.ts";
import { join } from "../../src/deps.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { assert, Buffer } from "../deps.ts";
import { MOD, ROOT, scratchFolder } from "../support/environment.ts";

const XYZ = ["X", "Y", "Z"];
const bytesOf = (numbers) => Buffer.from(numbers.buffer);
const head = (letters, value) =>
  Buffer.concat([Buffer.from(letters), bytesOf(Uint32Array.of(value))]);
const frame = (tag, payload = Buffer.of()) => Buffer.concat([head(tag, payload.length), payload]);
const texts = (list) => Buffer.from(list.map((text) => `${text}\0`).join(""));
const thin = (count) => frame("THIN", bytesOf(BigUint64Array.of(BigInt(count))));
const points = (rows) => frame("PNTS", bytesOf(Float64Array.from(rows.flat())));

function request(options, names, ...frames) {
  const opening = [
    frame("OPTS", texts(Object.entries(options).flat())),
    frame("DIMS", texts(names)),
  ];
  return Buffer.concat([head("PDSK", 1), ...opening, ...frames]);
}

function parseReply(bytes) {
  assert.deepEqual(bytes.subarray(0, 8), head("PDSK", 1));
  const frames = [];
  for (let at = 8; at < bytes.length;) {
    const end = at + 8 + bytes.readUInt32LE(at + 4);
    frames.push([bytes.toString("latin1", at, at + 4), bytes.subarray(at + 8, end)]);
    at = end;
  }
  const all = (wanted) =>
    Buffer.concat(frames.filter(([tag]) => tag === wanted).map(([, payload]) => payload));
  const list = (tag) => all(tag).toString().split("\0").slice(0, -1);
  const ordinals = (tag) => [...new BigUint64Array(new Uint8Array(all(tag)).buffer)].map(Number);
  const done = list("DONE");
  return {
    last: frames.at(-1)[0],
    kept: ordinals("KEPT"),
    skipped: ordinals("SKIP"),
    marks: [...all("MARK")],
    needed: list("NEED"),
    warnings: all("WARN").toString(),
    failure: all("FAIL").toString(),
    summary: Object.fromEntries(
      done.flatMap((text, at) => at % 2 ? [[done[at - 1], JSON.parse(text)]] : []),
    ),
  };
}

/** Gives a few bytes at a time, as a pipe may. */
function sourceOf(bytes) {
  return {
    read(into) {
      const size = bytes.copy(into, 0, 0, Math.min(bytes.length, 1001));
      bytes = bytes.subarray(size);
      return Promise.resolve(size || null);
    },
  };
}

/** Serves a request in this process. */
async function ask(bytes) {
  const written = [];
  const sink = {
    writeSync: (part) => written[written.push(Buffer.from(part.subarray(0, 501))) - 1].length,
  };
  const threw = await serve(sourceOf(bytes), sink).then(() => false, () => true);
  const reply = parseReply(Buffer.concat(written));
  assert.equal(reply.last, threw ? "FAIL" : "DONE");
  return reply;
}

const random = seededRandom(7);
const ROWS = Array.from({ length: 2000 }, () => [500_000 + 9 * random(), 9 * random(), random()]);
const WHOLE_CLOUD = [thin(2000), points(ROWS.slice(0, 1500)), points(ROWS.slice(1500))];

async function keptByLibrary(options) {
  const columns = XYZ.map((name, axis) => [name, Float64Array.from(ROWS, (row) => row[axis])]);
  return [...await thinArrays(Object.fromEntries(columns), options)];
}

Deno.test("the plugin lists the stage's options", async () => {
  const source = await Deno.readTextFile(join(ROOT, "plugin/pdal/options.hpp"));
  const names = [...source.matchAll(/^ +\{"(\w+)",/gm)].map(([, name]) => name);
  assert.deepEqual([...names, "where"].sort(), Object.keys(OPTION_RULES).sort());
});

Deno.test("the command answers on stdout with the points that the library keeps", async () => {
  const args = ["run", "-A", MOD, "pdal-shim"];
  const child = new Deno.Command(Deno.execPath(), { args, stdin: "piped", stdout: "piped" })
    .spawn();
  await ReadableStream.from([request({ ratio: 0.1 }, XYZ, ...WHOLE_CLOUD)]).pipeTo(child.stdin);
  const { code, stdout } = await child.output();
  assert.equal(code, 0);
  const { kept, summary } = parseReply(Buffer.from(stdout));
  assert.deepEqual(kept, await keptByLibrary({ ratio: 0.1 }));
  assert.deepEqual([summary.input, summary.kept, summary.paused], [2000, 200, false]);
});

Deno.test("a run stops early, and leaves no files, once nobody reads its reply", async () => {
  using scratch = scratchFolder();
  const attempted = [];
  const sink = {
    writeSync(part) {
      if (attempted.push(Buffer.from(part).toString("latin1", 0, 4)) === 1) return part.length;
      throw new Deno.errors.BrokenPipe();
    },
  };
  const bytes = request({ ratio: 0.1, temp_dir: scratch.folder }, XYZ, ...WHOLE_CLOUD);
  await assert.rejects(serve(sourceOf(bytes), sink), Deno.errors.BrokenPipe);
  assert.deepEqual([...new Set(attempted)], ["PDSK", "STEP", "FAIL"]);
  assert.deepEqual(scratch.names(), []);
});

Deno.test("a plan names only the dimensions that the options need", async () => {
  const names = [...XYZ, "Intensity", "Red", "Green", "Blue", "NormalX", "NormalY", "NormalZ"];
  const needs = async (options, offered = names) =>
    (await ask(request({ count: 5, ...options }, offered, frame("PLAN")))).needed;
  assert.deepEqual(await needs({}), XYZ);
  assert.deepEqual(await needs({ weight: "intensity" }), [...XYZ, "Intensity"]);
  assert.deepEqual(await needs({ where: "red > 2 * Z" }), [...XYZ, "Red"]);
  assert.deepEqual(await needs({ weight: "Z" }), XYZ);
  assert.deepEqual(await needs({ color_sigma: 10 }), [...XYZ, "Red", "Green", "Blue"]);
  assert.deepEqual(await needs({ normals: "signed" }), [...XYZ, "NormalX", "NormalY", "NormalZ"]);
  assert.deepEqual(await needs({ normals: "unsigned" }, XYZ), XYZ);
});

Deno.test("a plan fails on options that are wrong or lack their dimensions", async () => {
  const failure = async (options) => (await ask(request(options, XYZ, frame("PLAN")))).failure;
  assert.match(await failure({ ratio: 2 }), /ratio must be/);
  assert.match(await failure({}), /exactly one of/);
  assert.match(await failure({ count: 5, weight: "Trust" }), /Trust/);
  assert.match(await failure({ count: 5, color_sigma: 10 }), /colour/);
});

Deno.test("with dimension, every point comes back with its mark", async () => {
  const { kept, marks } = await ask(request({ count: 50, dimension: "Kept" }, XYZ, ...WHOLE_CLOUD));
  assert.deepEqual(kept, [...ROWS.keys()]);
  assert.deepEqual(kept.filter((at) => marks[at] === 1), await keptByLibrary({ count: 50 }));
});

Deno.test("with where, the bypassed points are named apart", async () => {
  const options = { count: 50, where: "Z > 0.25" };
  const { kept, skipped } = await ask(request(options, XYZ, ...WHOLE_CLOUD));
  assert.deepEqual(skipped, [...ROWS.keys()].filter((at) => ROWS[at][2] <= 0.25));
  assert.deepEqual([...kept, ...skipped].sort((a, b) => a - b), await keptByLibrary(options));
});

Deno.test("points that are not finite give a warning, and keep their ordinals", async () => {
  const rows = [[NaN, 0, 0], [500, 0, 0], [0, Infinity, 0], [0, 500, 0]];
  const { kept, warnings, summary } = await ask(request({ ratio: 1 }, XYZ, thin(4), points(rows)));
  assert.deepEqual(kept, [1, 3]);
  assert.equal(summary.dropped, 2);
  assert.match(warnings, /2 points/);
});

Deno.test("an empty cloud gives an empty reply", async () => {
  const { kept, summary } = await ask(request({ ratio: 0.5 }, XYZ, thin(0)));
  assert.deepEqual([kept, summary.kept], [[], 0]);
});

Deno.test("a damaged request fails with its cause", async () => {
  const asking = (...frames) => request({ count: 1 }, XYZ, ...frames);
  const cases = [
    [head("LASF", 1), /does not begin with PDSK/],
    [head("PDSK", 2), /version 2 of the wire format, not 1/],
    [Buffer.concat([head("PDSK", 1), head("OPTS", 2 ** 32 - 1)]), /above the limit/],
    [Buffer.concat([head("PDSK", 1), frame("OPTS", texts(["count"]))]), /no value/],
    [Buffer.concat([head("PDSK", 1), frame("OPTS", Buffer.from("count"))]), /closing NUL/],
    [request({ count: 1 }, ["X", "Z"], frame("PLAN")), /no Y/],
    [asking(points([])), /expected SREF or PLAN or THIN, found "PNTS"/],
    [asking(frame("THIN")), /64-bit count/],
    [asking(thin(2), points([[1, 2]])), /inside a point/],
    [asking(thin(1), points(ROWS.slice(0, 2))), /more than 1 points/],
  ];
  for (const [bytes, cause] of cases) assert.match((await ask(bytes)).failure, cause);
});

Deno.test("a request that is cut short anywhere keeps no points", async () => {
  const whole = request({ count: 1 }, XYZ, thin(2), points(ROWS.slice(0, 2)));
  for (let size = 0; size < whole.length; size += 5) {
    const { failure, kept } = await ask(whole.subarray(0, size));
    assert.match(failure, /ends too soon/);
    assert.deepEqual(kept, []);
  }
});
