/** Simulates a scan of a hall, thins it to a tenth, and writes a report. Run by `deno task demo`. */
import { main } from "../src/cli/main.ts";
import { RunContext } from "../src/cloud/context.ts";
import { join } from "../src/deps.ts";
import { writeCloud } from "../src/formats/output.ts";
import { simulateScan } from "../src/quality/simulator.ts";

const folder = Deno.args[0] ?? "demo-output";
const [scan, thinned, page] = ["scan.las", "thin.laz", "report.html"].map((name) =>
  join(folder, name)
);

Deno.mkdirSync(folder, { recursive: true });
{
  await using context = new RunContext();
  const hall = simulateScan({ scene: "hall", points: 500_000 });
  const count = await writeCloud(scan, hall, context, { a_srs: "EPSG:25831" });
  console.log(`simulated ${count} points from six tripods in a hall: ${scan}`);
}
const commands = [
  ["thin", scan, "-o", thinned, "--ratio", "0.1"],
  ["report", scan, thinned, "-o", page],
];
for (const args of commands) {
  console.log(`\n$ poissondisk ${args.join(" ")}`);
  const code = await main(args);
  if (code !== 0) Deno.exit(code);
}
