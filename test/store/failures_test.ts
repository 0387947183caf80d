/** However a run fails, it says why and leaves nothing but a store that can be resumed. */
import { thinFiles } from "../../mod.ts";
import { assert, Buffer } from "../deps.ts";
import { exists, MOD, runProgram, scratchFolder } from "../support/environment.ts";
import { writeScan } from "../support/scan_files.ts";

const ARGS = [
  "run",
  "-A",
  MOD,
  "thin",
  "in.las",
  "-o",
  "out.las",
  "--ratio",
  "0.1",
  "--temp-dir",
  ".",
];

/** Each makes a run fail and checks its message. `store` is a path or undefined. */
const FAILURES = {
  async "Ctrl-C"(scratch, store) {
    const args = [...ARGS, ...store ? ["--store", store] : []];
    const child = new Deno.Command(Deno.execPath(), {
      args,
      cwd: scratch.folder,
      stderr: "piped",
      stdout: "null",
    }).spawn();
    while (
      !scratch.names().some((name) => name.startsWith("poissondisk-")) || (store && !exists(store))
    ) {
      await new Promise((resume) => setTimeout(resume, 5));
    }
    child.kill("SIGINT");
    const stderr = await new Response(child.stderr).text();
    assert.equal((await child.status).code, 1);
    assert.match(stderr, /^poissondisk: interrupted.*\n$/);
  },

  /** A limit on the size of files makes writes fail as on a full disk, and needs no privilege. */
  async "a full disk"(scratch, store) {
    const script = `trap '' XFSZ; ulimit -f ${store ? 4000 : 200}; exec "$@"`;
    const args = ["-c", script, "sh", Deno.execPath(), ...ARGS, ...store ? ["--store", store] : []];
    const { code, stderr } = await runProgram("sh", args, { cwd: scratch.folder });
    assert.equal(code, 1);
    assert.match(stderr, /^poissondisk: cannot write .*File too large.*\n$/);
  },

  async "a worker that dies"(scratch, store) {
    const RealWorker = Worker;
    globalThis.Worker = class extends RealWorker {
      constructor(url, options) {
        const dying = `import ${JSON.stringify(url)}; const serve = self.onmessage;
          self.onmessage = (event) => 
            event.data.calls.some(({ job }) => job === "fillBlock") ? null.crash : serve(event);`;
        super(`data:text/javascript,${encodeURIComponent(dying)}`, options);
      }
    };
    try {
      // In a run that is plain and short, the main thread might do that job itself.
      const options = store ? { store } : { order: "progressive" };
      await assert.rejects(thin(scratch, { ...options, threads: 2 }), /a worker thread died/);
    } finally {
      globalThis.Worker = RealWorker;
    }
  },

  async "an input that changes"(scratch, store) {
    const original = Deno.readFileSync(scratch.path("in.las"));
    for (const when of ["reading", "refining", "writing"]) {
      const changed = when === "refining"
        ? original.subarray(0, 9000)
        : original.with(-9, ~original.at(-9));
      const onProgress = ({ phase }) =>
        phase === when && Deno.writeFileSync(scratch.path("in.las"), changed);
      await assert.rejects(
        thin(scratch, { store, resume: store && exists(store), onProgress }),
        /in.las changed during the run/,
      );
      Deno.writeFileSync(scratch.path("in.las"), original);
    }
  },
};

function thin(scratch, options) {
  return thinFiles(scratch.path("in.las"), scratch.path("out.las"), {
    ratio: 0.1,
    temp_dir: scratch.folder,
    ...options,
  });
}

Deno.test("a failed run leaves an earlier output, no temporary file, and a resumable store", async (test) => {
  using scratch = scratchFolder();
  await writeScan(scratch.path("in.las"), { points: 160_000, normals: false });
  await thin(scratch);
  const expected = Deno.readFileSync(scratch.path("out.las"));
  for (const [name, fail] of Object.entries(FAILURES)) {
    await test.step(name, async () => {
      Deno.writeTextFileSync(scratch.path("out.las"), "earlier");
      const store = scratch.path("run.duckdb");
      await fail(scratch, undefined);
      assert.deepEqual(scratch.names(), ["in.las", "out.las"]);
      await fail(scratch, store);
      assert.deepEqual(scratch.names(), [
        "in.las",
        "out.las",
        "run.duckdb",
      ]);
      assert.equal(Deno.readTextFileSync(scratch.path("out.las")), "earlier");
      await thin(scratch, { store, resume: true });
      assert.equal(Buffer.compare(Deno.readFileSync(scratch.path("out.las")), expected), 0);
      Deno.removeSync(store);
    });
  }
});
