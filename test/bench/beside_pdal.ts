/** Real PDAL's time and quality, and those of each mode when it keeps as many points. */
import { openCloud } from "../../src/formats/input.ts";
import { diskRatio, measureQuality } from "../../src/quality/measures.ts";
import { readPositions } from "../../src/quality/positions.ts";
import { mean } from "../../src/quality/statistics.ts";
import { testContext } from "../support/environment.ts";
import { pdalJob, thinJob } from "./jobs.ts";
import { printTable, race } from "./measure.ts";

const MODES = ["even", "best", "fast", "paper"];
const FIGURES = { min: "min ↑", p01: "p01 ↑", gap: "gap ↓", rmse: "unevenness ↓" };
const RATIOS = [...Object.keys(FIGURES), "seconds"];
const RATIO_HEADINGS = RATIOS.map((figure) => `${figure} × PDAL`);

/** Prints one table, and gives each mode's figures over PDAL's. */
async function compareOn({ name, path, radius }) {
  await using context = testContext();
  const source = await readPositions(await openCloud(path, context));
  const look = readPositions;
  const { kept: count } = await pdalJob(path, radius).run();
  const results = await race(Object.fromEntries([
    ["PDAL", pdalJob(path, radius, { look })],
    ...MODES.map((mode) => [
      `\`${mode}\``,
      thinJob(path, `--count ${count} --mode ${mode}`, { look }),
    ]),
  ]));
  const measured = Object.entries(results).map(([method, { kept, seen: [positions], seconds }]) => {
    if (kept !== count) throw new Error(`${method} kept ${kept} of ${path}, not ${count}`);
    return { method, seconds, ...measureQuality(source, positions) };
  });
  const ratios = measured.map((row) => RATIOS.map((figure) => row[figure] / measured[0][figure]));
  const [kept, total] = [count, source.length / 3].map((number) => number.toLocaleString("en-US"));
  printTable(
    `${name}: ${kept} of ${total} points, at PDAL's radius of ${radius}`,
    ["Method", ...Object.values(FIGURES), "disk ↑", "Seconds", ...RATIO_HEADINGS],
    measured.map((row, index) => [
      row.method,
      ...Object.keys(FIGURES).map((figure) => row[figure].toPrecision(4)),
      diskRatio(row).toFixed(3),
      row.seconds.toFixed(2),
      ...ratios[index].map((ratio) => ratio.toFixed(3)),
    ]),
  );
  return ratios.slice(1);
}

/** Each scan is `{ name, path, radius }`. Both clouds are measured in memory. */
export async function compareWithPdal(scans) {
  const ratiosByScan = [];
  for (const scan of scans) ratiosByScan.push(await compareOn(scan));
  const rows = MODES.map((mode, row) => [
    `\`${mode}\``,
    ...RATIOS.map((_, column) => {
      const logs = Float64Array.from(ratiosByScan, (ratios) => Math.log(ratios[row][column]));
      return Math.exp(mean(logs)).toFixed(3);
    }),
  ]);
  if (scans.length > 1) printTable("Geometric means", ["Method", ...RATIO_HEADINGS], rows);
}
