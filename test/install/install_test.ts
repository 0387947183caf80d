import { join } from "../../src/deps.ts";
import { assert } from "../deps.ts";
import { serveProject } from "../support/distribution.ts";
import { findOnPath, MOD, ROOT, runProgram, scratchFolder } from "../support/environment.ts";
import { readRows, writeScan } from "../support/scan_files.ts";
import { documentedFlags } from "./documented_flags.ts";

/** Enough for the engine to start its workers. The main thread is one of the three threads. */
const POINTS = 150_000;
const { version } = JSON.parse(Deno.readTextFileSync(join(ROOT, "deno.json")));
const VERSION_LINE = `poissondisk ${version}\n`;
const LOG_WORKERS = new URL("log_workers.js", import.meta.url).href;
const LIBRARY_JOB = `await thinFiles("../scan.las", "thin.las", { ratio: 0.02, threads: 3 });`;
const JOB = ["thin", "../scan.las", "-o", "thin.las", "--ratio", "0.02", "--threads", "3"];

/** Stands first on PATH, so that the launchers which installers write log their workers too. */
const DENO_THAT_LOGS_WORKERS = `#!/bin/sh
if [ "$1" = run ]; then shift; set -- run --preload="$LOG_WORKERS" "$@"; fi
exec "$REAL_DENO" "$@"
`;

/**
 * A user in a new folder, with no configuration and a new Deno cache. Only the npm packages, which
 * the first user downloads, are shared with the others.
 */
function newUser(scratch, name) {
  const cwd = scratch.path(name);
  const cache = scratch.path(`${name}-cache`);
  for (const folder of [cwd, cache, scratch.path("npm")]) {
    Deno.mkdirSync(folder, { recursive: true });
  }
  Deno.symlinkSync(scratch.path("npm"), join(cache, "npm"));
  Deno.writeTextFileSync(scratch.path("deno"), DENO_THAT_LOGS_WORKERS, { mode: 0o755 });
  const PATH = `${scratch.folder}:${Deno.env.get("PATH")}`;
  const env = { DENO_DIR: cache, NO_COLOR: "1", PATH, LOG_WORKERS, REAL_DENO: Deno.execPath() };
  return {
    path: (...names) => join(cwd, ...names),
    async run(program, ...args) {
      const result = await runProgram(program, args, { cwd, env });
      assert.equal(result.code, 0, result.stderr);
      return result;
    },
  };
}

Deno.test("the main job runs with its workers, however the project is obtained", async (t) => {
  using scratch = scratchFolder();
  await writeScan(scratch.path("scan.las"), { points: POINTS, normals: false });
  await using server = serveProject();
  let firstResult;

  async function assertJobRan(user, { stderr }, origin) {
    const workers = stderr.split("\n").filter((line) => line.startsWith("worker "));
    assert.ok(workers.length >= 2, stderr);
    for (const worker of workers) assert.ok(worker.includes(origin), worker);
    const rows = await readRows(user.path("thin.las"));
    assert.equal(rows.length, 3000);
    assert.deepEqual(rows, firstResult ??= rows);
    await Deno.remove(user.path("thin.las"));
  }

  await t.step("deno run of a URL, with the least permissions", async () => {
    const user = newUser(scratch, "url");
    const host = `--allow-import=${new URL(server.mod).host}`;
    const flags = [...documentedFlags("`thin`"), host];
    const result = await user.run("deno", "run", ...flags, server.mod, ...JOB);
    await assertJobRan(user, result, "http://127.0.0.1");
    assert.equal((await user.run("deno", "run", server.mod, "--version")).stdout, VERSION_LINE);
  });

  await t.step("deno run of a path, with the least permissions and so no network", async () => {
    const user = newUser(scratch, "path");
    const result = await user.run("deno", "run", ...documentedFlags("`thin`"), MOD, ...JOB);
    await assertJobRan(user, result, "file:");
  });

  await t.step("import of a URL", async () => {
    const user = newUser(scratch, "import");
    const script = `import { thinFiles } from "${server.mod}";\n${LIBRARY_JOB}`;
    await Deno.writeTextFile(user.path("job.ts"), script);
    const result = await user.run("deno", "run", "-A", "job.ts");
    await assertJobRan(user, result, "http://127.0.0.1");
  });

  await t.step({
    name: "deno install -g from a clone",
    ignore: !findOnPath("git"),
    async fn() {
      // A repository of the files as they are now, so that uncommitted changes are tested too.
      const author = newUser(scratch, "origin");
      const sources = ["mod.ts", "deno.json", "deno.lock", "src", "plugin"];
      await author.run("cp", "-R", ...sources.map((name) => join(ROOT, name)), ".");
      const settings = [
        "user.name=test",
        "user.email=test@example.invalid",
        "commit.gpgsign=false",
      ];
      await author.run("git", "init");
      await author.run("git", "add", ".");
      await author.run("git", ...settings.flatMap((pair) => ["-c", pair]), "commit", "-m", "All");

      const user = newUser(scratch, "clone");
      await user.run("git", "clone", `file://${author.path()}`, "poissondisk");
      const install = ["install", "-g", "-A", "--name", "poissondisk", "--root", "tools"];
      await user.run("deno", ...install, "poissondisk/mod.ts");
      const result = await user.run(user.path("tools/bin/poissondisk"), ...JOB);
      await assertJobRan(user, result, "/clone/poissondisk/src/");
    },
  });

  await t.step({
    name: "the package that deno task pack builds",
    ignore: !findOnPath("npm"),
    async fn() {
      const user = newUser(scratch, "package");
      const packed = await runProgram(
        Deno.execPath(),
        ["task", "pack", user.path("new", "folder")],
        {
          cwd: ROOT,
        },
      );
      assert.equal(packed.code, 0, packed.stderr);
      await Deno.writeTextFile(user.path("package.json"), "{}");
      const quick = ["--prefer-offline", "--no-audit", "--no-fund"];
      await user.run("npm", "install", ...quick, packed.stdout.trim());

      const name = "@poissondisk/poissondisk";
      const origin = `/node_modules/${name}/src/`;
      const command = user.path("node_modules/.bin/poissondisk");
      await assertJobRan(user, await user.run(command, ...JOB), origin);
      assert.equal((await user.run(command, "--version")).stdout, VERSION_LINE);

      await Deno.writeTextFile(
        user.path("job.ts"),
        `import { thinFiles } from "${name}";\n${LIBRARY_JOB}`,
      );
      await assertJobRan(user, await user.run("deno", "run", "-A", "job.ts"), origin);
    },
  });
});
