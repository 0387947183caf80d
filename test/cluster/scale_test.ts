import { thinFiles } from "../../mod.ts";
import { runTask } from "../../src/cluster/tasks/run_task.ts";
import { loadValue } from "../../src/cluster/work/folder.ts";
import { SlurmScheduler } from "../../src/cluster/schedulers/slurm.ts";
import { PACE } from "../../src/cluster/schedulers/slurm_queue.ts";
import { seeThrough } from "../../src/cluster/schedulers/scheduler.ts";
import { sendersOf } from "../../src/cluster/work/shuffle.ts";
import {
  groupsOfWholeInputs,
  planShares,
  shareOf,
  unitPointsFor,
} from "../../src/cluster/work/shares.ts";
import { renumberFrom } from "../../src/cluster/tasks/deal.ts";
import { idOf, withWideIds } from "../../src/decimate/blocks/rows.ts";
import { BLOCK_POINTS } from "../../src/decimate/blocks/block.ts";
import { apportion, sumOf } from "../../src/kernel/apportion.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { assert } from "../deps.ts";
import { makeCloud, writeColumns } from "../support/clouds.ts";
import { scratchFolder, testContext } from "../support/environment.ts";

Deno.test("100,000 tiles and a file of 2^34 points are shared out, each record once", () => {
  const random = seededRandom(1);
  const sizes = Array.from(
    { length: 100_000 },
    () => ({ count: Math.floor(2e7 * random()), canSplit: true }),
  );
  sizes[500].count = 2 ** 34;
  const total = sumOf(sizes.map(({ count }) => count)), most = unitPointsFor(total, BLOCK_POINTS);
  const shares = planShares(sizes, most), read = sizes.map(() => 0), firstIds = [0];
  for (const parts of shares) {
    const counts = parts.map(({ input, range = { start: 0, count: sizes[input].count } }) => {
      assert.equal(range.start, read[input]);
      read[input] += range.count;
      return range.count;
    });
    assert.ok(sumOf(counts) <= most);
    firstIds.push(firstIds.at(-1) + sumOf(counts));
  }
  assert.deepEqual(read, sizes.map(({ count }) => count));
  assert.ok(total > 1e12 && shares.length > 10_000 && shares.length < 2 ** 15);
  assert.equal(groupsOfWholeInputs(shares).filter((group) => group.length > 1).length, 1);

  const format = withWideIds({ idAt: 3, words: 4 });
  firstIds.pop();
  for (const share of [0, 70, 71, shares.length - 2]) {
    const last = firstIds[share + 1] - firstIds[share] - 1, rows = Int32Array.of(0, 0, 0, last, 0);
    renumberFrom(firstIds[share], rows, format);
    assert.equal(idOf(rows, 0, format), firstIds[share + 1] - 1);
    assert.equal(shareOf(firstIds, idOf(rows, 0, format)), share);
  }
  const counts = sizes.map(({ count }) => count), quotas = apportion(2 ** 38 + 1, counts);
  assert.equal(sumOf(quotas), 2 ** 38 + 1);
  assert.ok(quotas.every((quota, at) => quota >= 0 && quota <= counts[at]));
});

Deno.test("a file of over 2^32 points is planned, and its last share is read", async () => {
  using scratch = scratchFolder();
  const [input, work, count] = [scratch.path("huge.las"), scratch.path("work"), 2 ** 32 + 1000];
  await writeColumns(input, makeCloud(1, () => [0, 0, 0]));
  // LAS 1.4 with a new count. Its records are a hole in the file, which takes no disk.
  const bytes = Deno.readFileSync(input), header = new DataView(bytes.buffer);
  assert.equal(header.getUint8(25), 4);
  bytes.fill(0, 107, 131);
  for (const at of [247, 255]) header.setBigUint64(at, BigInt(count), true);
  Deno.writeFileSync(input, bytes);
  Deno.truncateSync(input, header.getUint32(96, true) + count * header.getUint16(105, true));

  const options = { count: 2 ** 32 + 1, cluster: "manual", work };
  const { input: planned, paused } = await thinFiles(input, scratch.path("out.las"), options);
  const tasks = Deno.readTextFileSync(`${work}/tasks.txt`).trim().split("\n").length;
  assert.deepEqual([planned, paused, tasks], [count, true, 257]);
  await runTask(work, "01-survey", 256, 257);
  const [[last]] = loadValue(`${work}/01-survey/256.extents`);
  assert.equal(last.byteOffset + last.count * last.layout.recordSize, Deno.statSync(input).size);
  assert.equal(loadValue(`${work}/01-survey/256.done`).result.found.eligible, last.count);
});

Deno.test("the senders of a shuffled input take no more room than those of tiles", () => {
  const toAll = new Map([[0, 8], [1, 8]]);
  assert.deepEqual(sendersOf(3, [toAll, toAll, new Map([[1, 8]]), toAll]), [[[0, 1], [3, 3]], [[
    0,
    3,
  ]], []]);
});

Deno.test("more tasks than an array holds go in several, and only lost ones go again", async () => {
  await using context = testContext();
  const [units, count] = [20_000, 2500], lost = new Set([7, 8, 9, 1500]);
  const done = new Set(), arrays = [];
  // Each job has ended by the time that the queue is read.
  const slurm = (program, args, script) => {
    if (program === "scontrol") return "MaxArraySize            = 1001\n";
    if (program !== "sbatch") return "";
    const indices = args.find((word) => word.startsWith("--array=")).slice(8);
    const offset = Number(/SLURM_ARRAY_TASK_ID \+ (\d+)\)\)" 2500$/m.exec(script)[1]);
    for (
      const [first, last = first] of indices.split(",").map((range) => range.split("-").map(Number))
    ) {
      for (let task = offset + first; task <= offset + last; task++) {
        if (!lost.delete(task)) done.add(task);
      }
    }
    return `${arrays.push([offset, indices])};cluster\n`;
  };
  const command = (...call) => Promise.resolve(slurm(...call));
  const settings = { name: "test", sbatch: [], arraySize: await SlurmScheduler.arraySize(command) };
  const work = {
    path: "/work",
    pathOf: (...names) => names.join("/"),
    missingUnits: () => [...Array(units).keys()].filter((unit) => !done.has(unit % count)),
  };
  const pace = { ...PACE, leastPause: 1, leastPoll: 2, endingPoll: 1 };
  const scheduler = new SlurmScheduler(settings, context, command, pace);
  await seeThrough(scheduler, { work, step: "03-sort", count }, units, context.signal, () => {});
  assert.deepEqual(arrays, [[0, "0-1000"], [1001, "0-1000"], [2002, "0-497"], [0, "7-9"], [
    1001,
    "499",
  ]]);
});
