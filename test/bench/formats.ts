/**
 * Points per second and peak resident memory of every reader and writer, each in its own process.
 * By itself: `deno run -A test/bench/formats.ts FOLDER SMALL.las LARGE.las`.
 */
import { RunContext } from "../../src/cloud/context.ts";
import { extentBatches } from "../../src/cloud/extents.ts";
import { join } from "../../src/deps.ts";
import { openCloud } from "../../src/formats/input.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { SOURCE_WRITERS } from "../formats/source_files.ts";
import { denoRun, printRow, timeProcess } from "./measure.ts";

const FORMS = [
  { label: "LAS", extension: "las" },
  { label: "LAZ", extension: "laz" },
  { label: "E57", extension: "e57" },
  { label: "PLY, binary", extension: "ply" },
  { label: "PLY, ASCII", extension: "ply", options: { storage_mode: "ascii" } },
  { label: "PCD, binary", extension: "pcd", options: { compression: "binary" } },
  { label: "PCD, compressed", extension: "pcd", options: { compression: "compressed" } },
  { label: "PCD, ASCII", extension: "pcd", options: { compression: "ascii" } },
  { label: "PTX", extension: "ptx" },
  { label: "PTS", extension: "pts" },
  { label: "CSV", extension: "csv" },
  { label: "Parquet", extension: "parquet" },
];

/** What a child process can be asked to do. Each returns its number of points. */
const JOBS = {
  async read({ path }, context) {
    let count = 0;
    for await (const batch of (await openCloud(path, context)).batches()) {
      for (const name of ["X", "Y", "Z"]) batch.column(name);
      count += batch.length;
    }
    return count;
  },
  async write({ source, path, options }, context) {
    return await writeCloud(path, await openCloud(source, context), context, options);
  },
  async make({ source, path, extension }, context) {
    const { extents, header } = await openCloud(source, context);
    SOURCE_WRITERS[extension](path, extentBatches(extents));
    return header.expectedCount;
  },
};

async function runJob(job) {
  await using context = new RunContext({ tempDir: job.folder, onWarning() {} });
  const start = performance.now();
  const count = await JOBS[job.action](job, context);
  return { count, seconds: (performance.now() - start) / 1000 };
}

async function inChild(job) {
  const command = denoRun("--no-check", import.meta.url, "--job", JSON.stringify(job));
  const { stdout, megabytes } = await timeProcess(command);
  return { ...JSON.parse(stdout), megabytes };
}

/**
 * Prints one Markdown table. `lasFiles` are plain LAS, and a writer's time includes reading them.
 * `folder` holds one converted file at a time.
 */
export async function benchmarkFormats(folder: string, lasFiles: string[]): Promise<void> {
  const counts = [];
  for (const path of lasFiles) counts.push((await inChild({ action: "read", path })).count);
  const headings = counts.flatMap((count) => [
    `Points/s at ${count.toLocaleString("en")}`,
    "Peak memory",
  ]);
  printRow(["Format", "Direction", ...headings]);
  printRow(["---", "---", ...headings.map(() => "---:")]);
  for (const { label, extension, options } of FORMS) {
    const results = { read: [], write: [], make: [] };
    const path = join(folder, `formats-benchmark.${extension}`);
    for (const [index, source] of lasFiles.entries()) {
      for (const action of [SOURCE_WRITERS[extension] ? "make" : "write", "read"]) {
        const result = await inChild({ action, source, path, folder, extension, options });
        if (result.count !== counts[index]) {
          throw new Error(`${label}: ${action} gave ${result.count} of ${counts[index]} points`);
        }
        results[action].push(result);
      }
      Deno.removeSync(path);
    }
    for (const action of ["read", "write"].filter((action) => results[action].length > 0)) {
      const cells = results[action].flatMap(({ count, seconds, megabytes }) => [
        `${(count / seconds / 1e6).toFixed(2)} M`,
        `${Math.round(megabytes)} MB`,
      ]);
      printRow([label, action, ...cells]);
    }
  }
}

if (import.meta.main) {
  const [first, ...rest] = Deno.args;
  if (first === "--job") console.log(JSON.stringify(await runJob(JSON.parse(rest[0]))));
  else await benchmarkFormats(first, rest);
}
