/**
 * Times `transfer` from a twentieth of a scan back to all of it, beside thinning that scan and
 * PDAL's `filters.neighborclassifier`: `deno task bench:transfer [--points N] [--runs N]`.
 */
import { thinFiles } from "../../mod.ts";
import { exists, hasPdal, MOD } from "../support/environment.ts";
import { denoRun, printRace, race, thinCommand, timeProcess } from "./measure.ts";
import { runBenchmark, wholeFlag } from "./setup.ts";

await runBenchmark(["points"], (_, flags) => async (inputs) => {
  const points = wholeFlag(flags, "points") ?? 20e6, count = Math.ceil(points / 20);
  const full = await inputs.hall(points), output = inputs.path("transferred.las");
  const thin = inputs.path(`hall-${points}-thin.las`);
  if (!exists(thin)) await thinFiles(full, thin, { count });
  const transfer = (...more) =>
    denoRun(MOD, "transfer", thin, full, "-o", output, "--fields", "Classification", ...more);
  const pdal = [
    ...["pdal", "translate", full, output, "neighborclassifier", "--writers.las.forward=all"],
    ...["k=1", `candidate=${thin}`].map((option) => `--filters.neighborclassifier.${option}`),
  ];
  const results = await race({
    thin: thinCommand(full, output, "--count", `${count}`),
    transfer: transfer(),
    "transfer --memory 256MB": {
      run: () => timeProcess(transfer("--memory", "256MB")),
      isLong: true,
    },
    ...hasPdal && { "filters.neighborclassifier": { run: () => timeProcess(pdal), isLong: true } },
  });
  Deno.removeSync(output);
  printRace(`Labels from ${count} points to ${points}`, results);
});
