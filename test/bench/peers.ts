/** The peers that thin a delivery tile by tile, on all cores. Both leave seams between the tiles. */
import { dirname, join } from "../../src/deps.ts";
import { exists, findOnPath } from "../support/environment.ts";
import { job } from "./jobs.ts";
import { timeProcess } from "./measure.ts";

/** A program that runs the lasR pipeline in the JSON file that is its one argument. */
const LASR = Deno.env.get("LASR");
const CORES = navigator.hardwareConcurrency;

export const hasWrench = findOnPath("pdal_wrench") !== undefined;
export const hasLasr = Boolean(LASR);

/** LAZ to LAZ, as QGIS runs it. Several tiles need an index, whose making is not timed. */
export async function wrenchJob(paths, radius) {
  // Its step is the edge of a cube, half of whose diagonal is the radius.
  const thin = [
    "pdal_wrench",
    "thin",
    "--mode=sample",
    `--step-sample=${2 * radius / Math.sqrt(3)}`,
  ];
  if (paths.length === 1) {
    return job(paths, (scratch) => ({
      "out.laz": [...thin, `--input=${paths[0]}`, `--output=${scratch.path("out.laz")}`],
    }));
  }
  const index = `${dirname(paths[0])}.vpc`;
  if (!exists(index)) {
    await timeProcess(["pdal_wrench", "build_vpc", `--output=${index}`, ...paths]);
  }
  const options = [`--input=${index}`, "--output-format=laz", `--threads=${CORES}`];
  return job(paths, (scratch) => ({
    "tiles/": [...thin, ...options, `--output=${scratch.path("tiles.vpc")}`],
  }));
}

/**
 * `sampling_poisson` with the defaults of lasR's R package, LAZ to LAZ. Its first run writes a
 * spatial index beside each input, and is not timed.
 */
export async function lasrJob(paths, radius) {
  const entrant = job(paths, (scratch) => {
    Deno.mkdirSync(scratch.path("tiles"));
    const processing = {
      files: paths,
      ncores: [CORES],
      strategy: paths.length > 1 ? "concurrent-files" : "concurrent-points",
      progress: false,
    };
    const pipeline = [
      { algoname: "reader" },
      { algoname: "sampling_poisson", distance: radius, shuffle_size: 0 },
      { algoname: "write_las", output: join(scratch.path("tiles"), "*.laz") },
    ].map((stage) => ({ uid: stage.algoname, filter: [""], output: "", ...stage }));
    Deno.writeTextFileSync(scratch.path("lasr.json"), JSON.stringify({ processing, pipeline }));
    return { "tiles/": [LASR, scratch.path("lasr.json")] };
  });
  if (!paths.every((path) => exists(path.replace(/\.laz$/, ".lax")))) await entrant.run();
  return entrant;
}
