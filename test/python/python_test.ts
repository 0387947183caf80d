/** Runs each test of the Python package as one of Deno's. `POISSONDISK_PYTHON` names the Python. */
import { join } from "../../src/deps.ts";
import { assert } from "../deps.ts";
import { ROOT, runProgram } from "../support/environment.ts";

const FOLDER = join(ROOT, "test/python");
const PYTHON = Deno.env.get("POISSONDISK_PYTHON") ?? "python3";
const env = {
  PYTHONPATH: join(ROOT, "plugin/python"),
  PYTHONDONTWRITEBYTECODE: "1",
  POISSONDISK_DENO: Deno.execPath(),
};

async function canRun(code) {
  const outcome = await runProgram(PYTHON, ["-c", code]).catch(() => undefined);
  return outcome?.code === 0;
}

const hasNumpy = await canRun("import numpy, sys; assert sys.version_info >= (3, 10)");
const canBuild = hasNumpy && await canRun("import pip, setuptools, venv, wheel");

for (const { name: file } of Deno.readDirSync(FOLDER)) {
  const [, module] = /^(test_\w+)\.py$/.exec(file) ?? [];
  if (!module) continue;
  const source = Deno.readTextFileSync(join(FOLDER, file));
  for (const [, name] of source.matchAll(/^ +def test_(\w+)/gm)) {
    const ignore = !(module === "test_wheel" ? canBuild : hasNumpy);
    Deno.test(`Python: ${name.replaceAll("_", " ")}`, { ignore }, async () => {
      const args = ["-W", "error", "-m", "unittest", module, "-k", `*.test_${name}`];
      const { code, stderr } = await runProgram(PYTHON, args, { cwd: FOLDER, env });
      assert.equal(code, 0, stderr);
      assert.match(stderr, /^\.\n-+\nRan 1 test in .*\n\nOK\n$/);
    });
  }
}
