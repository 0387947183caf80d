/** `deno task bench [SECTION...] [--folder FOLDER]`. The folder keeps about 10 GB of inputs. */
import { cpus, tmpdir } from "node:os";
import { parseFlags } from "../../src/cli/arguments.ts";
import { join } from "../../src/deps.ts";
import { copc } from "./copc.ts";
import { benchmarkFormats } from "./formats.ts";
import { Inputs } from "./inputs.ts";
import * as searches from "./searches.ts";
import * as thinning from "./thinning.ts";

const { peers, ...others } = thinning;
const SECTIONS = {
  peers,
  ...others,
  ...searches,
  copc,
  async formats(inputs) {
    await benchmarkFormats(inputs.folder, [await inputs.hall(2e6), await inputs.hall(2e7)]);
  },
};

const { operands, flags } = parseFlags(Deno.args, { values: ["folder"] });
const unknown = operands.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown) {
  console.error(`unknown section ${unknown}; they are ${Object.keys(SECTIONS).join(", ")}`);
  Deno.exit(2);
}
const inputs = new Inputs(flags.folder ?? join(tmpdir(), "poissondisk_bench"));
console.log(
  `${cpus()[0].model}, ${navigator.hardwareConcurrency} cores, Deno ${Deno.version.deno}`,
);
console.log(`Inputs are kept in ${inputs.folder}`);
for (const name of operands.length > 0 ? operands : Object.keys(SECTIONS)) {
  await SECTIONS[name](inputs);
}
