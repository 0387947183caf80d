/** URLs wherever a file can stand. */
import { gzipSync } from "node:zlib";
import { runPipeline, thinFiles } from "../../mod.ts";
import { assert, Buffer } from "../deps.ts";
import { documentedFlags } from "../install/documented_flags.ts";
import {
  hasPdal,
  MOD,
  runCommand,
  runProgram,
  scratchFolder,
  testContext,
} from "../support/environment.ts";
import { listInputs } from "../../src/delivery/inputs.ts";
import { readRows, writeScan } from "../support/scan_files.ts";
import { serveFolder } from "./file_server.ts";

const SIGNED = "?X-Amz-Signature=SECRET&name=x.ply";
const quiet = { onWarning() {} };
const sizeOf = (path) => Deno.statSync(path).size;
const indexOf = (hrefs, links) =>
  JSON.stringify({
    type: "FeatureCollection",
    features: hrefs.map((href) => ({ assets: { data: { href } } })),
    links,
  });

Deno.test("each format gives the local file's points through cuts, each byte once", async () => {
  using scratch = scratchFolder();
  await using server = await serveFolder(scratch.folder, () => ({ cutAfter: 9000 }));
  const names = ["las", "LAZ", "copc.laz", "ply", "pcd", "csv", "parquet"].map((end) =>
    `a b.${end}`
  );
  for (const name of names) await writeScan(scratch.path(name), { points: 4000 });
  Deno.writeFileSync(scratch.path("a.las.gz"), gzipSync(Deno.readFileSync(scratch.path(names[0]))));
  for (const name of [...names, "a.las.gz"]) {
    assert.deepEqual(await readRows(server.url(name + SIGNED)), await readRows(scratch.path(name)));
    assert.equal(server.bytesSent(name), sizeOf(scratch.path(name)), name);
  }
  assert.ok(server.requests.every(({ url }) => url.search === SIGNED));
});

Deno.test("the commands take a signed URL, and keep its signature to themselves", async (t) => {
  using served = scratchFolder();
  using scratch = scratchFolder();
  await writeScan(served.path("scan.laz"), { points: 3000 });
  let mischief;
  await using server = await serveFolder(served.folder, (request) => mischief?.(request));
  const [name, url] = [server.url("scan.laz"), server.url(`scan.laz${SIGNED}${"x".repeat(300)}`)];
  const withPassword = url.replace("//", "//ann:SECRET@");
  async function run(...args) {
    const result = await runCommand(args, { cwd: scratch.folder });
    assert.doesNotMatch(result.stdout + result.stderr, /SECRET/);
    return result;
  }
  const read = (name) => Buffer.from(Deno.readFileSync(scratch.path(name)));

  await t.step("thin, with a store that can be resumed under another signature", async () => {
    await thinFiles(served.path("scan.laz"), scratch.path("local.laz"), { count: 200 });
    const flags = ["-o", "thin.laz", "--count", "200", "--store", "run.duckdb"];
    assert.equal((await run("thin", withPassword, ...flags)).code, 0);
    assert.equal(server.bytesSent(), sizeOf(served.path("scan.laz")));
    assert.equal((await run("thin", `${name}?other`, ...flags, "--resume")).code, 0);
    assert.deepEqual(read("thin.laz"), read("local.laz"));
  });

  await t.step("report and pipeline", async () => {
    assert.equal((await run("report", withPassword, "thin.laz", "-o", "page.html")).code, 0);
    const overrides = { "readers.las.count": 10 };
    const before = server.bytesSent();
    const { metadata } = await runPipeline([url, url, scratch.path("twice.las")], { overrides });
    assert.equal(server.bytesSent() - before, sizeOf(served.path("scan.laz")));
    assert.deepEqual(metadata["readers.las"].map(({ filename }) => filename), [name, name]);
    assert.equal((await readRows(scratch.path("twice.las"))).length, 20);
    for (const file of scratch.names()) assert.ok(!read(file).includes("SECRET"), file);
  });

  await t.step("info, with the documented permissions and no fewer", async () => {
    const info = (...flags) =>
      runProgram(Deno.execPath(), ["run", "--no-prompt", ...flags, MOD, "info", url]);
    const flags = ["`info`", "`https://`"].flatMap(documentedFlags);
    assert.match((await info(...flags)).stdout, /count +3000/);
    const { stderr } = await info("--allow-read", "--allow-write");
    assert.match(stderr, /^poissondisk: cannot read [^?]*--allow-net flag\n$/);
  });

  await t.step("a failure is one line, and leaves no output", async () => {
    const page = Buffer.from("<html><title>Log in</title></html>");
    const other = Deno.readFileSync(scratch.path("thin.laz"));
    const cases = [
      [() => ({ status: 404 }), "no such file (HTTP 404)"],
      [() => ({ status: 403, body: url }), "access was refused (HTTP 403)"],
      [() => ({ status: 200, body: page }), "the server sent a web page"],
      [({ headers }) => headers.range.startsWith("bytes=4096-") && { file: other }, "it changed"],
    ];
    const before = scratch.names();
    for (const [plan, cause] of cases) {
      mischief = plan;
      const { code, stderr } = await run("thin", withPassword, "-o", "no.laz", "--count", "9");
      assert.ok(stderr.startsWith(`poissondisk: cannot read ${name}: ${cause}`), stderr);
      assert.deepEqual([code, stderr.split("\n").length, scratch.names()], [1, 2, before]);
    }
    const unknown = await runPipeline([server.url(`a.zip${SIGNED}`)]).catch((error) => error);
    assert.match(unknown.message, /no reader is known for the file http\S*a.zip;/);
  });
});

Deno.test("warnings and errors name the URL, and not its temporary copy", async () => {
  using scratch = scratchFolder();
  await writeScan(scratch.path("a.las"), { points: 100 });
  const whole = Deno.readFileSync(scratch.path("a.las"));
  Deno.writeFileSync(scratch.path("long.las"), Buffer.concat([whole, new Uint8Array(200)]));
  Deno.writeFileSync(scratch.path("cut.las"), whole.subarray(0, -200));
  await using server = await serveFolder(scratch.folder);
  const warnings = [];
  await runPipeline([server.url("long.las")], { onWarning: (text) => warnings.push(text) });
  assert.ok(warnings[0].startsWith(`${server.url("long.las")}: it has room`), warnings[0]);
  await assert.rejects(readRows(server.url("cut.las")), /read http\S*cut.las: the file is trunc/);
  await assert.rejects(readRows(server.url("tiles/")), /cannot be listed/);
});

Deno.test("lists and indexes name URLs, and may lie on a server themselves", async () => {
  using scratch = scratchFolder();
  Deno.mkdirSync(scratch.path("t"));
  await writeScan(scratch.path("t/a 1.laz"), { points: 300 });
  await writeScan(scratch.path("b.laz"), { points: 200 });
  await using server = await serveFolder(scratch.folder);
  const urls = [server.url(`t/a%201.laz${SIGNED}`), server.url("b.laz")];
  const files = {
    "t/near.vpc": indexOf(["./a 1.laz", "../b.laz"]),
    "far.vpc": indexOf(urls),
    "stac.json": indexOf(urls),
    "t/items": indexOf(["a%201.laz"], [{ rel: "next", href: "page2" }]),
    "t/page2": indexOf(["/b.laz"], [{ rel: "next", href: "page2" }]),
    "t/near.txt": "# tiles\r\na 1.laz\r\n\r\n../b.laz",
    "far.txt": urls.join("\n"),
    "local.vpc": indexOf([`file://${scratch.path("b.laz")}`]),
  };
  for (const [name, text] of Object.entries(files)) {
    Deno.writeTextFileSync(scratch.path(name), text);
  }
  const expected = [
    ...await readRows(scratch.path("t/a 1.laz")),
    ...await readRows(scratch.path("b.laz")),
  ];
  const inputs = [
    server.url(`t/near.vpc${SIGNED}`),
    server.url("t/items?limit=1"),
    `@${server.url(`t/near.txt${SIGNED}`)}`,
    scratch.path("far.vpc"),
    scratch.path("stac.json"),
    `@${scratch.path("far.txt")}`,
  ];
  for (const input of inputs) {
    server.requests.length = 0;
    await runPipeline([input, scratch.path("out.las")], quiet);
    assert.deepEqual(await readRows(scratch.path("out.las")), expected, input);
    for (const { name } of server.requests) {
      assert.equal(server.bytesSent(name), sizeOf(scratch.path(name)), name);
    }
  }
  const summary = await thinFiles(inputs[0], scratch.path("thin.las"), { count: 50 });
  assert.deepEqual([summary.input, summary.kept], [500, 50]);
  await using context = testContext();
  await assert.rejects(listInputs([server.url("local.vpc")], context), /can name only http/);
});

Deno.test({
  name: "PDAL's writer gets the header of a remote LAZ file from its copy",
  ignore: !hasPdal,
  async fn() {
    using scratch = scratchFolder();
    await writeScan(scratch.path("a.laz"), { points: 3000 });
    await using server = await serveFolder(scratch.folder);
    const writer = { filename: scratch.path("out.las"), pdal_metadata: true };
    await runPipeline([server.url("a.laz"), { type: "filters.sort", dimension: "X" }, writer]);
    assert.equal((await readRows(writer.filename)).length, 3000);
    assert.equal(server.bytesSent(), sizeOf(scratch.path("a.laz")));
  },
});
