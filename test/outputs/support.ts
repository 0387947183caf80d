/** Runs of the command that a test can catch at a known moment. */
import { MOD } from "../support/environment.ts";
import { scanColumns, workspace, writeColumns } from "../pipeline/support.ts";

/** Starts the command in `space`, with temporary files there too. `shell` runs before it. */
export function start(space, args, { shell = ":", flags = ["-A"], env = {} } = {}) {
  const child = new Deno.Command("sh", {
    args: ["-c", `${shell}; exec "$@"`, "sh", Deno.execPath(), "run", ...flags, MOD, ...args],
    cwd: space.folder,
    env: { TMPDIR: space.folder, ...env },
    stdin: "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const stderr = new Response(child.stderr).text();
  return {
    child,
    /** Waits for the end. Without `reading`, what it prints stays in the pipe until then. */
    async ended({ reading = false } = {}) {
      if (reading) await child.stdout.pipeTo(new WritableStream());
      const { code } = await child.status;
      await Promise.allSettled([child.stdout.cancel(), child.stdin.close()]);
      return { code, stderr: await stderr };
    },
  };
}

export function savePipeline(space, stages, name = "p.json") {
  Deno.writeTextFileSync(space.path(name), JSON.stringify(stages));
  return ["pipeline", name];
}

/** A folder whose `p.json` finishes `out.las`, and then prints far more than a pipe holds. */
export async function printingWorkspace() {
  const space = await workspace();
  await writeColumns(space.path("long.las"), scanColumns(20_000));
  savePipeline(space, ["long.las", { type: "writers.las", filename: "out.las" }, "STDOUT"]);
  Deno.writeTextFileSync(space.path("out.las"), "earlier");
  return space;
}

/** Resolves once that pipeline is stuck in printing. */
export async function startPrinting(space, options) {
  const run = start(space, ["pipeline", "p.json"], options);
  const reader = run.child.stdout.getReader();
  await reader.read();
  reader.releaseLock();
  return run;
}

/** Puts `wrapper(original, ...args)` in place of a method. Hold it with `using`. */
export function intercept(object, name, wrapper) {
  const original = object[name];
  object[name] = function (...args) {
    return wrapper(original.bind(this), ...args);
  };
  return { [Symbol.dispose]: () => object[name] = original };
}
