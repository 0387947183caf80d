import { OPTION_RULES } from "../../src/decimate/options.ts";
import { assert } from "../deps.ts";
import { makeCloud, writeColumns } from "../support/clouds.ts";
import { runCommand, scratchFolder } from "../support/environment.ts";
import { readRows, writeScan } from "../support/scan_files.ts";

Deno.test("thin writes the exact count of input records, and one line", async () => {
  using scratch = scratchFolder();
  await writeScan(scratch.path("007.las"), { points: 5005 });
  const { code, stdout, stderr } = await runCommand([
    "thin",
    "007.las",
    "--ratio=0.1",
    "-o",
    "out.laz",
  ], { cwd: scratch.folder });
  assert.deepEqual([code, stderr], [0, ""]);
  assert.match(
    stdout,
    /^kept 501 of 5005 points, spacing [\d.]+, \d+ rounds, [\d.]+ s: out.laz\. No two kept [^\n]+\n$/,
  );
  const names = ["X", "Y", "Z", "Intensity", "Red", "NormalZ"];
  const input = new Set((await readRows(scratch.path("007.las"), names)).map(String));
  assert.equal(
    (await readRows(scratch.path("out.laz"), names)).filter((row) => input.has(String(row))).length,
    501,
  );
});

Deno.test("a mistake gives one clear line and the right exit code, and writes nothing", async () => {
  using scratch = scratchFolder();
  await writeScan(scratch.path("in.las"), { points: 500 });
  const whole = Deno.readFileSync(scratch.path("in.las"));
  Deno.writeFileSync(scratch.path("cut.las"), whole.subarray(0, 5000));
  Deno.writeTextFileSync(scratch.path("notes.doc"), "no points");
  Deno.symlinkSync("in.las", scratch.path("link.las"));
  const before = scratch.names();
  for (
    const [line, code, message] of [
      ["thin none.las -o out.las --ratio 0.1", 1, /none.las: no such file/],
      ["thin cut.las -o out.las --ratio 0.1", 1, /cut.las: .*truncated/],
      ["thin notes.doc -o out.las --ratio 0.1", 1, /notes.doc: unknown format/],
      ["thin in.las -o none/out.las --ratio 0.1", 1, /none\/out.las: no such file or folder/],
      ["thin in.las -o out.las --ratio 0.1 --temp-dir none", 1, /in none: no such file or folder/],
      ["thin in.las -o out.ptx --ratio 0.1", 2, /ptx files can only be read/],
      ["thin in.las -o link.las --ratio 0.1", 2, /would replace the input in.las/],
      ["thin in.las -o out.las --ratoi 0.1", 2, /did you mean "--ratio"/],
      [
        "thin in.las -o out.las --count -1",
        2,
        /--count must be a whole number of 1 or more, not "-1"/,
      ],
      ["thin in.las -o out.las --ratio", 2, /--ratio needs a value/],
      ["thin in.las -o out.las --ratio 0.1 --max-rounds 1", 2, /--max-rounds needs --store/],
      ["thin in.las -o out.las --ratio 0.1 --memory 12", 2, /--memory must be a size/],
      ["thin in.las --ratio 0.1", 2, /needs an output/],
      ["thni", 2, /did you mean "thin"/],
    ]
  ) {
    const result = await runCommand(line.split(" "), { cwd: scratch.folder });
    assert.match(result.stderr, /^poissondisk: [^\n]+\n$/, line);
    assert.match(result.stderr, message);
    assert.deepEqual([result.code, result.stdout], [code, ""], line);
  }
  assert.deepEqual(scratch.names(), before);
  assert.deepEqual(Deno.readFileSync(scratch.path("in.las")), whole);
});

Deno.test("the help names every command and option", async () => {
  const { stdout } = await runCommand(["thin", "--help"]);
  for (const name of Object.keys(OPTION_RULES)) {
    const entries = stdout.match(new RegExp(`^  --${name.replaceAll("_", "-")} `, "gm"));
    assert.equal(entries?.length, 1, `${name} belongs in one group of src/cli/thin_help.ts`);
  }
  assert.deepEqual(stdout.split("\n").filter(({ length }) => length > 100), []);
  assert.match(
    (await runCommand(["--help"])).stdout,
    /thin [^]*pipeline [^]*info [^]*sql [^]*report /,
  );
});

Deno.test("info reads every point, and leaves out the non-finite", async () => {
  using scratch = scratchFolder();
  const cloud = makeCloud(4, (index) => [index, 10 - index, index === 3 ? NaN : 7]);
  const { stdout, stderr } = await runCommand([
    "info",
    await writeColumns(scratch.path("in.ply"), cloud),
    "--json",
  ]);
  assert.deepEqual(JSON.parse(stdout), {
    count: 3,
    mean: [1, 9, 7],
    bounds: { min: [0, 8, 7], max: [2, 10, 7] },
    dimensions: ["X", "Y", "Z"],
    crs: null,
  });
  assert.match(stderr, /non-finite/);
});
