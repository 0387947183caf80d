import { thinArrays, thinFiles, thinStream, UsageError } from "../../mod.ts";
import { join } from "../../src/deps.ts";
import { measureQuality } from "../../src/quality/measures.ts";
import { assert, Buffer } from "../deps.ts";
import { assertAsEven, makeCloud, unevenPlane, writeColumns } from "../support/clouds.ts";
import { CORPUS, hasCorpus, MOD, runProgram, scratchFolder } from "../support/environment.ts";
import { readRows, writeScan } from "../support/scan_files.ts";

Deno.test("output bytes are the same for any threads and memory, and with a kept store", async () => {
  using scratch = scratchFolder();
  await writeScan(scratch.path("in.las"), { scene: "hall", points: 260_000, normals: false });
  const variants = [{ threads: 1, memory: "4GB" }, { threads: 2, memory: "512MB" }, {
    threads: 5,
    memory: "4GB",
  }];
  for (
    const options of [{ ratio: 0.25 }, { ratio: 0.4, mode: "paper" }, {
      radius: 0.15,
      order: "progressive",
    }]
  ) {
    const outputs = [];
    for (
      const variant of [...variants, { store: scratch.path(`${Object.values(options)}.duckdb`) }]
    ) {
      await thinFiles(scratch.path("in.las"), scratch.path("out.las"), { ...options, ...variant });
      outputs.push(Deno.readFileSync(scratch.path("out.las")));
    }
    for (const output of outputs) assert.equal(Buffer.compare(output, outputs[0]), 0);
  }
});

Deno.test("a run whose points outgrow the cache spills them to DuckDB, and keeps the same", async () => {
  using scratch = scratchFolder();
  const input = scratch.path("in.ply"), temporary = scratch.path("temporary");
  Deno.mkdirSync(temporary);
  // Rows of doubles and colours take 40 bytes, and the least cache holds 41 MB.
  const colour = (random) => ({ Red: 255 * +(random() < 0.01), Green: 0, Blue: 0 });
  await writeColumns(
    input,
    makeCloud(1.3e6, (_, random) => [random(), random(), 0, colour(random)]),
  );
  const thin = async (memory) => {
    let spilled = 0;
    const onProgress = () => {
      for (const { name } of Deno.readDirSync(temporary)) {
        for (const file of Deno.readDirSync(join(temporary, name))) {
          if (!file.name.endsWith("store.duckdb")) continue;
          spilled = Math.max(spilled, Deno.statSync(join(temporary, name, file.name)).size);
        }
      }
    };
    const options = { radius: 0.01, color_sigma: 10, memory, temp_dir: temporary, onProgress };
    await thinFiles(input, scratch.path("out.ply"), { ...options, onWarning() {} });
    return { spilled, bytes: Deno.readFileSync(scratch.path("out.ply")) };
  };
  const [small, large] = [await thin("256MB"), await thin("4GB")];
  assert.ok(small.spilled > 5e6 && large.spilled < 1e6, `${small.spilled} and ${large.spilled}`);
  assert.equal(Buffer.compare(small.bytes, large.bytes), 0);
});

Deno.test("best keeps the same points for any threads", async () => {
  const cloud = unevenPlane(160_000);
  const thin = (threads) => thinArrays(cloud, { ratio: 0.06, mode: "best", threads });
  assert.deepEqual(await thin(3), await thin(1));
});

Deno.test("arrays in spatial order, whose blocks each come from one piece, work on workers", async () => {
  const cloud = makeCloud(400_000, (index, random) => [index / 4000, random(), 0]);
  const thin = (threads) => thinArrays(cloud, { ratio: 0.9, threads });
  assert.deepEqual(await thin(2), await thin(1));
});

Deno.test("every function reports rising progress up to 1, and stops on its signal", async () => {
  using scratch = scratchFolder();
  const cloud = unevenPlane(20_000);
  await writeScan(scratch.path("in.las"), { points: 20_000 });
  const runs = [
    (options) => thinArrays(cloud, options),
    (options) => Array.fromAsync(thinStream([cloud], { ...options, temp_dir: scratch.folder })),
    (options) =>
      thinFiles(scratch.path("in.las"), scratch.path("out.las"), {
        ...options,
        temp_dir: scratch.folder,
      }),
  ];
  for (const run of runs) {
    const controller = new AbortController();
    const reason = new Error("enough");
    const stop = ({ phase }) => phase.startsWith("round") && controller.abort(reason);
    await assert.rejects(
      run({ ratio: 0.1, signal: controller.signal, onProgress: stop }),
      (error) => error === reason,
    );
    assert.deepEqual(scratch.names(), ["in.las"]);

    const fractions = [];
    await run({ ratio: 0.1, onProgress: ({ fraction }) => fractions.push(fraction) });
    assert.deepEqual(fractions, fractions.toSorted((a, b) => a - b));
    assert.ok(fractions.length > 5 && fractions.at(-1) === 1);
  }
});

Deno.test("thinArrays needs no permission, so it loads no DuckDB and writes no file", async () => {
  using scratch = scratchFolder();
  Deno.writeTextFileSync(
    scratch.path("script.js"),
    `import { thinArrays } from ${JSON.stringify(MOD)};
     const X = Float64Array.from({ length: 99 }, (_, at) => at);
     console.log(String((await thinArrays({ X, Y: X, Z: X }, { count: 9, order: "progressive" })).length));`,
  );
  const { stdout, stderr } = await runProgram(Deno.execPath(), [
    "run",
    "--no-prompt",
    scratch.path("script.js"),
  ]);
  assert.equal(stdout, "9\n", stderr);
});

Deno.test("wrong options are usage errors", async () => {
  const cloud = unevenPlane(10);
  for (
    const [options, message] of [
      [{}, /exactly one of ratio, count, radius/],
      [{ ratio: 0.1, count: 3 }, /not ratio and count/],
      [{ ratio: 0.1, voxelSize: 1 }, /did you mean "voxel_size"/],
      [{ count: 2.5 }, /count must be a whole number/],
      [{ ratio: 0.1, store: "run.duckdb" }, /takes no store/],
    ]
  ) {
    await assert.rejects(
      thinArrays(cloud, options),
      (error) => error instanceof UsageError && message.test(error.message),
    );
  }
  await assert.rejects(
    thinArrays({ ...cloud, Z: new Float64Array(3) }, { count: 1 }),
    /Z has 3 values for 10/,
  );
});

Deno.test({
  name: "a real scan comes out as even as the published method makes it",
  ignore: !hasCorpus,
  async fn() {
    using scratch = scratchFolder();
    const input = join(CORPUS, "scans/lone-star.laz");
    const positionsIn = async (path) => Float64Array.from((await readRows(path)).flat());
    const source = await positionsIn(input);
    for (const mode of ["paper", "fast"]) {
      await thinFiles(input, scratch.path("out.las"), { ratio: 0.1, mode });
      const quality = measureQuality(source, await positionsIn(scratch.path("out.las")));
      assert.equal(quality.count, 51_886);
      assertAsEven(quality, { p01: 0.1109, gap: 0.164, rmse: 7.02 }, 0.03);
    }
  },
});

Deno.test({
  name: "each cost term runs on a depth camera's frame",
  ignore: !hasCorpus,
  async fn() {
    using scratch = scratchFolder();
    for (const term of [{ normals: "signed" }, { color_sigma: 10 }, { weight: "Red" }]) {
      await thinFiles(join(CORPUS, "scans/frame_1.ply"), scratch.path("out.ply"), {
        ratio: 0.1,
        ...term,
      });
      assert.equal((await readRows(scratch.path("out.ply"))).length, 12_011);
    }
  },
});
