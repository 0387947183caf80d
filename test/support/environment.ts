/** What tests share: scratch folders, the command, and the optional corpus and PDAL. */
import { RunContext } from "../../src/cloud/context.ts";
import { fileURLToPath, join } from "../../src/deps.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const MOD = join(ROOT, "mod.ts");
export const CORPUS = join(ROOT, "../shared/corpus");

export function exists(path) {
  try {
    Deno.statSync(path);
    return true;
  } catch {
    return false;
  }
}

export function findOnPath(program) {
  return (Deno.env.get("PATH") ?? "").split(":").map((folder) => join(folder, program))
    .find(exists);
}

export const hasCorpus = exists(CORPUS);
export const hasPdal = findOnPath("pdal") !== undefined;

/** Hold it with `using`. `path("a.las")` names a file inside. */
export function scratchFolder() {
  const folder = Deno.makeTempDirSync({ prefix: "poissondisk-test-" });
  return {
    folder,
    path: (...names) => join(folder, ...names),
    names: () => [...Deno.readDirSync(folder)].map(({ name }) => name).sort(),
    [Symbol.dispose]: () => Deno.removeSync(folder, { recursive: true }),
  };
}

/** A one-thread context that collects its warnings in `warnings`. Hold it with `await using`. */
export function testContext(settings = {}) {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  return Object.assign(new RunContext({ threads: 1, onWarning, ...settings }), { warnings });
}

export async function runProgram(program, args, options = {}) {
  const { code, stdout, stderr } = await new Deno.Command(program, { args, ...options }).output();
  const decoder = new TextDecoder();
  return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

/** Runs the `poissondisk` command. */
export function runCommand(args, options = {}) {
  return runProgram(Deno.execPath(), ["run", "-A", MOD, ...args], options);
}
