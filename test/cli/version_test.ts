import { join } from "../../src/deps.ts";
import { assert } from "../deps.ts";
import { MOD, ROOT, runProgram } from "../support/environment.ts";

Deno.test("--version prints the version in deno.json, and needs no permission", async () => {
  const { version } = JSON.parse(Deno.readTextFileSync(join(ROOT, "deno.json")));
  const result = await runProgram(Deno.execPath(), ["run", "--no-prompt", MOD, "--version"]);
  assert.deepEqual(result, { code: 0, stdout: `poissondisk ${version}\n`, stderr: "" });
});
