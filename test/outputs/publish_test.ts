import { pathKey } from "../../src/cloud/file_io.ts";
import { PendingFile } from "../../src/formats/pending_file.ts";
import { publishTogether } from "../../src/formats/publish.ts";
import { assert } from "../deps.ts";
import { runProgram, scratchFolder, testContext } from "../support/environment.ts";
import { intercept } from "./support.ts";

const read = Deno.readTextFileSync;
const write = Deno.writeTextFileSync;

function pending(path, context, text = "new") {
  const file = new PendingFile(path, context);
  write(file.path, text);
  return file;
}

function refuseRenamesTo(path, times) {
  return intercept(Deno, "renameSync", (rename, from, to) => {
    if (to === path && times-- > 0) throw new Deno.errors.PermissionDenied("Access is denied");
    rename(from, to);
  });
}

Deno.test("a replaced file keeps its mode, and a warning names it", async () => {
  using scratch = scratchFolder();
  await using context = testContext();
  for (const mode of [0o600, 0o666, 0o440]) {
    const path = scratch.path(`${mode}`);
    write(path, "old");
    Deno.chmodSync(path, mode);
    const file = pending(path, context);
    assert.equal(Deno.statSync(file.path).mode & 0o077 & ~mode, 0);
    await publishTogether([file, pending(`${path}.fresh`, context)], context);
    assert.deepEqual([read(path), Deno.statSync(path).mode & 0o777], ["new", mode]);
    assert.deepEqual(context.warnings.splice(0), [`replaced the existing ${path}`]);
  }
  assert.equal(scratch.names().length, 6);
});

Deno.test("an output is written through links, also to a file that is not there yet", async () => {
  using scratch = scratchFolder();
  await using context = testContext();
  Deno.mkdirSync(scratch.path("far"));
  write(scratch.path("far/old"), "old");
  for (const name of ["old", "absent"]) {
    Deno.symlinkSync(name, scratch.path(`far/to-${name}`));
    Deno.symlinkSync(`far/to-${name}`, scratch.path(name));
    await publishTogether([pending(scratch.path(name), context)], context);
    assert.equal(read(scratch.path("far", name)), "new");
    assert.ok(Deno.lstatSync(scratch.path(name)).isSymlink);
  }
});

Deno.test("a pipe, a link to one and a circle of links are refused as outputs", async () => {
  using scratch = scratchFolder();
  await using context = testContext();
  await runProgram("mkfifo", [scratch.path("pipe")]);
  Deno.symlinkSync("pipe", scratch.path("link"));
  Deno.symlinkSync("circle", scratch.path("circle"));
  assert.throws(() => pending(scratch.path("pipe"), context), /pipe: it is a pipe/);
  assert.throws(() => pending(scratch.path("link"), context), /link: it is a pipe/);
  assert.throws(() => pending(scratch.path("circle"), context), /cannot write .*circle/);
  assert.deepEqual(scratch.names(), ["circle", "link", "pipe"]);
});

Deno.test("a link at the partial name is not followed", async () => {
  using scratch = scratchFolder();
  await using context = testContext();
  write(scratch.path("precious"), "old");
  Deno.symlinkSync("precious", scratch.path("a.poissondisk-partial"));
  Deno.linkSync(scratch.path("precious"), scratch.path("b.poissondisk-partial"));
  Deno.symlinkSync("absent", scratch.path("c.poissondisk-partial"));
  const files = ["a", "b", "c"].map((name) => pending(scratch.path(name), context));
  await publishTogether(files, context);
  assert.equal(read(scratch.path("precious")), "old");
  assert.deepEqual(scratch.names(), ["a", "b", "c", "precious"]);
});

Deno.test("every file is synced before any is renamed, and a failed sync publishes none", async () => {
  using scratch = scratchFolder();
  const events = [];
  let failure = null;
  using _syncs = intercept(Deno.FsFile.prototype, "sync", async (sync) => {
    await sync();
    if (failure) throw failure;
    events.push("sync");
  });
  using _renames = intercept(Deno, "renameSync", (rename, ...paths) => {
    events.push("rename");
    rename(...paths);
  });
  async function publish(...names) {
    await using context = testContext();
    await publishTogether(names.map((name) => pending(scratch.path(name), context)), context);
  }
  await publish("a", "b");
  assert.deepEqual(events, ["sync", "sync", "rename", "rename"]);
  failure = new Error("No space left on device");
  await assert.rejects(publish("c", "d"), /cannot write .*c: No space left/);
  assert.deepEqual(scratch.names(), ["a", "b"]);
});

Deno.test("a rename that is blocked for a while is tried again", async () => {
  using scratch = scratchFolder();
  await using context = testContext();
  using _viewer = refuseRenamesTo(scratch.path("a"), 2);
  await publishTogether([pending(scratch.path("a"), context)], context);
  assert.equal(read(scratch.path("a")), "new");
});

Deno.test("a rename that stays blocked costs neither the old files nor the result", async () => {
  using scratch = scratchFolder();
  const names = ["a", "b", "c", "d"];
  for (const name of ["a", "c"]) write(scratch.path(name), "old");
  using _viewer = refuseRenamesTo(scratch.path("c"), Infinity);
  let kept;
  {
    await using context = testContext();
    const files = names.map((name) => pending(scratch.path(name), context, `new ${name}`));
    const { message } = await publishTogether(files, context).catch((error) => error);
    [, kept] = /^cannot write .*c: Access is denied; .* kept in (.*)$/.exec(message);
    assert.match(context.warnings.join(), /close any program/);
  }
  assert.deepEqual(scratch.names(), ["a", "c", kept.split("/").at(-1)]);
  for (const name of ["a", "c"]) assert.equal(read(scratch.path(name)), "old");
  for (const name of names) assert.equal(read(`${kept}/${name}`), `new ${name}`);
});

Deno.test("a second writer of one file is refused, also by way of a linked folder", async () => {
  using scratch = scratchFolder();
  await using context = testContext();
  Deno.symlinkSync(".", scratch.path("here"));
  const first = pending(scratch.path("a"), context, "first");
  for (const name of ["a", "here/a"]) {
    assert.throws(() => pending(scratch.path(name), context), /another run or stage is writing/);
  }
  await publishTogether([first], context);
  assert.equal(read(scratch.path("a")), "first");
  assert.deepEqual(scratch.names(), ["a", "here"]);
});

Deno.test("paths that differ in letter case are one on Windows and macOS", () => {
  for (const [os, areOne] of [["windows", true], ["darwin", true], ["linux", false]]) {
    assert.equal(pathKey("Scan.LAS", os) === pathKey("./scan.las", os), areOne);
  }
});
