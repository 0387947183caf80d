/**
 * Prints Markdown tables of time and memory.
 *
 *     deno task bench [SECTION...] [--runs 3] [--long-runs 1] [--folder FOLDER] [--shrink 1]
 *
 * Without a section it runs those of `USUAL`. The folder keeps about 12 GB of inputs for the
 * next time. `--shrink 100` tries sections on a hundredth of the points.
 *
 * `delivery`, `scans` and `conversion` read the sample surveys in `../shared`. PDAL and
 * `pdal_wrench` take part if they are on PATH, and lasR if the variable LASR names its program.
 */
import { UsageError } from "../../src/cloud/errors.ts";
import { cluster } from "./cluster.ts";
import { copc } from "./copc.ts";
import { benchmarkFormats } from "./formats.ts";
import { phases } from "./phases.ts";
import { conversion, delivery, scans } from "./real_work.ts";
import { runBenchmark } from "./setup.ts";
import { shapes } from "./shapes.ts";
import {
  billion,
  cloudcompare,
  half,
  laz,
  memory,
  modes,
  scale,
  small,
  threads,
} from "./thinning.ts";
import { keyPoints, tolerance, toleranceScale } from "./tolerance.ts";

const USUAL = { delivery, scans, conversion, shapes, small, modes, laz, half, scale, memory };
const SECTIONS = {
  ...USUAL,
  billion,
  threads,
  phases,
  cloudcompare,
  copc,
  cluster,
  tolerance,
  "tolerance-scale": toleranceScale,
  "key-points": keyPoints,
  async formats(inputs) {
    console.log("\n## Formats\n");
    await benchmarkFormats(inputs.folder, [await inputs.hall(2e6), await inputs.hall(2e7)]);
  },
};

await runBenchmark(["long-runs", "shrink"], (names) => {
  const unknown = names.find((name) => !Object.hasOwn(SECTIONS, name));
  if (unknown !== undefined) {
    throw new UsageError(
      `unknown section ${unknown}; they are ${Object.keys(SECTIONS).join(", ")}`,
    );
  }
  return async (inputs) => {
    for (const name of names.length > 0 ? names : Object.keys(USUAL)) await SECTIONS[name](inputs);
  };
});
