import { join } from "../../src/deps.ts";
import { assert } from "../deps.ts";
import { MOD, ROOT, runCommand, runProgram } from "../support/environment.ts";
import { range, scanColumns, workspace, writeColumns } from "./support.ts";

const HEAD = ["a.las", { type: "filters.head", tag: "first" }, "out.las"];

function save(space, stages) {
  Deno.writeTextFileSync(space.path("p.json"), JSON.stringify(stages, null, 1));
}

function run(space, stages, args = [], options = {}) {
  save(space, stages);
  return runCommand(["pipeline", "p.json", ...args], { cwd: space.folder, ...options });
}

Deno.test("the command takes a pipeline on stdin, overrides and --metadata", async () => {
  using space = await workspace();
  const flags = ["--stage.first.count", "3", "--readers.las.filename=b.las", "--metadata=m.json"];
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", MOD, "pipeline", "-s", ...flags],
    cwd: space.folder,
    stdin: "piped",
  }).spawn();
  await new Blob([JSON.stringify(HEAD)]).stream().pipeTo(child.stdin);
  assert.equal((await child.status).code, 0);
  assert.deepEqual(await space.times("out.las"), [1000, 1001, 1002]);
  const { stages } = JSON.parse(Deno.readTextFileSync(space.path("m.json")));
  assert.deepEqual(stages["writers.las"], { filename: ["out.las"], count: 3 });
});

Deno.test("--validate gives its verdict, exits 0 and writes nothing", async () => {
  using space = await workspace();
  const good = await run(space, HEAD, ["--validate"]);
  assert.deepEqual(JSON.parse(good.stdout), { valid: true, error_detail: "", streamable: true });
  const bad = await run(space, HEAD, ["--validate", "--filters.head.cuont=1"]);
  assert.equal(bad.code, 0);
  assert.equal(JSON.parse(bad.stdout).valid, false);
  assert.match(JSON.parse(bad.stdout).error_detail, /cuont; did you mean "count"/);
  assert.deepEqual(space.names(), ["a.las", "b.las", "p.json"]);
});

Deno.test("--nostream counts in each view, and STDOUT prints", async () => {
  using space = await workspace();
  const text = { filename: "STDOUT", order: "GpsTime", keep_unspecified: false };
  const { stdout } = await run(space, ["b.las", ...HEAD.slice(0, 2), text], ["--nostream"]);
  const times = stdout.trim().split("\n").slice(1).map(Number);
  assert.deepEqual(times, [...range(1000, 1010), ...range(0, 10)]);
});

Deno.test("without PDAL, what needs it is named before any work", async () => {
  using space = await workspace();
  const expected = [
    [{ type: "filters.outlier" }, /line 3, filters.outlier: this stage needs an installed PDAL/],
    [{ type: "filters.crop", polygon: "" }, /filters.crop: the option polygon needs an installed/],
    [{ type: "filters.outlyer" }, /did you mean "filters.outlier"/],
    [{ type: "filters.crop", bonds: "" }, /did you mean "bounds"/],
  ];
  for (const [stage, message] of expected) {
    const env = { PATH: space.folder };
    const { code, stderr } = await run(space, ["a.las", stage, "out.las"], [], { env });
    assert.notEqual(code, 0);
    assert.match(stderr, message);
    assert.equal(stderr.trim().split("\n").length, 1);
  }
  assert.deepEqual(space.names(), ["a.las", "b.las", "p.json"]);
});

Deno.test("built-in stages need only to read and write their folder", async () => {
  using space = await workspace();
  save(space, ["?.las", ...HEAD.slice(1)]);
  const permissions = ["--no-prompt", "--allow-read=.", "--allow-write=."];
  const args = ["run", ...permissions, MOD, "pipeline", "p.json"];
  const { stderr } = await runProgram(Deno.execPath(), args, { cwd: space.folder });
  assert.equal(stderr, "");
  assert.deepEqual(await space.times("out.las"), range(0, 10));
});

Deno.test("a pause says so and exits 0", async () => {
  using space = await workspace();
  const stage = { type: "filters.poissondisk", count: 9, store: "run.duckdb", max_rounds: 0 };
  const { code, stderr } = await run(space, ["a.las", stage, "out.las"]);
  assert.equal(code, 0);
  assert.match(stderr, /paused/);
  assert.deepEqual(space.names(), ["a.las", "b.las", "p.json", "run.duckdb"]);
});

Deno.test("the manual's first pipeline drops the noise and keeps a tenth of the rest", async () => {
  using space = await workspace();
  Deno.mkdirSync(space.path("tiles"));
  for (const first of [0, 600]) {
    const Classification = Uint8Array.from(range(0, 600), (point) => point % 6 ? 2 : 7);
    await writeColumns(space.path(`tiles/${first}.laz`), {
      ...scanColumns(600, first),
      Classification,
    });
  }
  const manual = Deno.readTextFileSync(join(ROOT, "docs/guide/pdal.md"));
  const { stderr } = await run(space, JSON.parse(/```json\n([^`]*)/.exec(manual)[1]));
  assert.equal(stderr, "");
  assert.deepEqual((await space.read("thin.laz")).columns.Classification, Array(100).fill(2));
});
