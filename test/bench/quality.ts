/**
 * Prints Markdown tables: fidelity on a noisy facade and evenness, both beside real PDAL, and
 * evenness beside the paper's rivals.
 *
 *     deno task bench:quality [SCAN.laz RADIUS]... [--only fidelity|pdal|paper] [--runs 3]
 *                             [--folder FOLDER] [--scene cube|hall] [--points N] [--seed N]
 *
 * A named scan, in LAS or LAZ, joins the simulated ones beside PDAL, which thins it at RADIUS.
 */
import { UsageError } from "../../src/cloud/errors.ts";
import { basename } from "../../src/deps.ts";
import { exists, hasPdal } from "../support/environment.ts";
import { compareWithPdal } from "./beside_pdal.ts";
import { compareFidelity } from "./fidelity.ts";
import { compareMethods } from "./paper_methods.ts";
import { runBenchmark, wholeFlag } from "./setup.ts";

/** At these radii PDAL keeps about a tenth. */
const SIMULATED = {
  cube: { points: 452_000, radius: 0.078 },
  hall: { points: 1e6, radius: 0.133 },
};

/** The one of `all` that a flag names, or all of them. */
function chosen(flags, name, all) {
  if (flags[name] === undefined) return all;
  if (all.includes(flags[name])) return [flags[name]];
  throw new UsageError(`--${name} must be ${all.join(" or ")}, not ${flags[name]}`);
}

function namedScans(operands) {
  return operands.filter((_, index) => index % 2 === 0).map((path, scan) => {
    const radius = Number(operands[2 * scan + 1]);
    if (!/\.la[sz]$/i.test(path) || !exists(path)) {
      throw new UsageError(`${path} is not a LAS or LAZ file`);
    }
    if (!(radius > 0)) throw new UsageError(`${path} needs a radius after it`);
    return { name: `\`${basename(path)}\``, path, radius };
  });
}

async function simulatedScan(inputs, scene, points = SIMULATED[scene].points, seed) {
  const radius = SIMULATED[scene].radius * Math.sqrt(SIMULATED[scene].points / points);
  const path = await inputs.simulated(scene, points, seed);
  return { name: `The ${scene}`, path, radius: Number(radius.toPrecision(3)) };
}

await runBenchmark(["only", "scene", "points", "seed"], (operands, flags) => {
  const parts = chosen(flags, "only", ["fidelity", "pdal", "paper"]);
  const scenes = chosen(flags, "scene", Object.keys(SIMULATED));
  const [points, seed = 1] = [wholeFlag(flags, "points"), wholeFlag(flags, "seed")];
  const named = namedScans(operands);
  const isBesidePdal = hasPdal && parts.includes("pdal");
  if (!isBesidePdal && (named.length > 0 || flags.only === "pdal")) {
    throw new UsageError(hasPdal ? `--only ${flags.only} takes no scans` : "pdal is not on PATH");
  }
  if (flags.only === "fidelity" && flags.scene) {
    throw new UsageError("--only fidelity takes no --scene: it is measured on the facade");
  }
  return async (inputs) => {
    if (parts.includes("fidelity") && !flags.scene) await compareFidelity(points, seed);
    if (isBesidePdal) {
      const scans = [];
      for (const scene of scenes) scans.push(await simulatedScan(inputs, scene, points, seed));
      await compareWithPdal([...scans, ...named]);
    }
    if (parts.includes("paper")) await compareMethods(scenes, points, seed);
  };
});
