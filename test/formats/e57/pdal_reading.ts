/** An E57 file as libE57Format reads it, through PDAL. */
import { assert } from "../../deps.ts";
import { runProgram } from "../../support/environment.ts";
import { readWhole } from "../whole_cloud.ts";

export async function readWithPdal(path, ...flags) {
  const args = ["translate", path, `${path}.csv`, "--writers.text.precision=10", ...flags];
  const { code, stderr } = await runProgram("pdal", args);
  assert.equal(code, 0, stderr);
  return await readWhole(`${path}.csv`);
}
