/** What most users do: real airborne and terrestrial LAZ, to LAZ, beside the peers that are here. */
import { writeFully } from "../../src/cloud/file_io.ts";
import { openCloud } from "../../src/formats/input.ts";
import { hasPdal, MOD, scratchFolder, testContext } from "../support/environment.ts";
import { pdalJob, printJobs, thinJob } from "./jobs.ts";
import { denoRun, printTable, race } from "./measure.ts";
import { hasLasr, hasWrench, lasrJob, wrenchJob } from "./peers.ts";
import { deliveryTiles, hasSurveys, realScans } from "./surveys.ts";

const DELIVERY_RADIUS = 2;
const OURS = { radius: "`--radius`", count: "`--count`" };
const WRITING = "Writing as many bytes";

const needingSurveys = (section) => (inputs) =>
  hasSurveys ? section(inputs) : console.error("The sample surveys are not in ../shared");

async function sizeOf(paths) {
  await using context = testContext();
  const size = { points: 0, bytes: 0 };
  for (const path of paths) {
    const { header: { expectedCount, origins } } = await openCloud(path, context);
    size.points += expectedCount;
    size.bytes += expectedCount * origins[0].details.header.recordSize;
  }
  return { ...size, words: `${size.points.toLocaleString("en-US")} points` };
}

/** Adds our two runs to the peers'. The count is what the first entrant keeps at the radius. */
async function withOurs(peers, paths, radius, settings) {
  const jobs = { ...peers, [OURS.radius]: thinJob(paths, `--radius ${radius}`, settings) };
  const { kept } = await Object.values(jobs)[0].run();
  return { ...jobs, [OURS.count]: thinJob(paths, `--count ${kept}`, settings) };
}

export const delivery = needingSurveys(async (inputs) => {
  const [tiles, radius] = [deliveryTiles(inputs), DELIVERY_RADIUS];
  const oneByOne = { extension: "laz", inTurn: true, isLong: true };
  const peers = {
    ...hasWrench && { wrench: await wrenchJob(tiles, radius) },
    ...hasLasr && { lasR: await lasrJob(tiles, radius) },
    ...hasPdal && { "PDAL, tile after tile": pdalJob(tiles, radius, oneByOne) },
  };
  await printJobs(
    `A delivery of ${tiles.length} LAZ tiles and ${(await sizeOf(tiles)).words}, radius ${radius}`,
    await withOurs(peers, tiles, radius, { extension: "laz", isTiled: true }),
  );
});

export const scans = needingSurveys(async (inputs) => {
  const rows = [];
  let entrants;
  for (const { name, path, radius } of realScans(inputs)) {
    const peers = {
      ...hasPdal && { PDAL: pdalJob(path, radius, { extension: "laz" }) },
      ...hasWrench && { wrench: await wrenchJob([path], radius) },
      ...hasLasr && { lasR: await lasrJob([path], radius) },
    };
    const results = await race(await withOurs(peers, [path], radius, { extension: "laz" }));
    entrants = Object.keys(results);
    const base = results[entrants[0]];
    rows.push([
      name,
      ...[(await sizeOf([path])).points, base.kept].map((count) => count.toLocaleString("en-US")),
      radius,
      ...Object.values(results).map(({ seconds, megabytes }) =>
        `${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB`
      ),
      ...Object.values(OURS).map((ours) => (results[ours].seconds / base.seconds).toFixed(2)),
    ]);
  }
  const ratios = Object.values(OURS).map((ours) => `${ours} × ${entrants[0]}`);
  const header = ["Scan", "Points", "Count", "Radius", ...entrants, ...ratios];
  printTable("Real scans, LAZ to LAZ", header, rows);
});

/** What any program takes to put so many bytes on the disk. */
function writingJob(bytes) {
  return {
    run() {
      using scratch = scratchFolder();
      const [block, started] = [new Uint8Array(1 << 20).fill(1), performance.now()];
      using file = Deno.createSync(scratch.path("bytes"));
      for (let left = bytes; left > 0; left -= block.length) {
        writeFully(file, block.subarray(0, left));
      }
      file.syncSync();
      return { seconds: (performance.now() - started) / 1000 };
    },
  };
}

/** Keeping every point should cost little more than reading and writing them. */
export const conversion = needingSurveys(async (inputs) => {
  const tiles = deliveryTiles(inputs), size = await sizeOf(tiles);
  const results = await race({
    "`info`": denoRun(MOD, "info", ...tiles),
    [WRITING]: writingJob(size.bytes),
    "`--ratio 1`, to tiles": thinJob(tiles, "--ratio 1", { isTiled: true }),
    "`--ratio 1`, to one file": thinJob(tiles, "--ratio 1"),
  });
  const floor = results["`info`"].seconds + results[WRITING].seconds;
  printTable(
    `Converting a delivery of ${size.words} from LAZ to LAS`,
    ["Run", "Seconds", "× `info` and the writing", "MB"],
    Object.entries(results).map(([name, { seconds, megabytes }]) => [
      name,
      seconds.toFixed(2),
      (seconds / floor).toFixed(2),
      megabytes ? megabytes.toFixed(0) : "",
    ]),
  );
});
