import { fileURLToPath } from "../../src/deps.ts";
import { assert } from "../deps.ts";
import { runCommand, runProgram, scratchFolder } from "../support/environment.ts";
import { writeScan } from "../support/scan_files.ts";
import { hasSlurm } from "./slurm_nodes.ts";

const DISTURBED_RUN = fileURLToPath(new URL("disturbed_run.ts", import.meta.url));

Deno.test("on Slurm, with tasks, a node and the driver killed, the bytes are a local run's", {
  ignore: !hasSlurm,
}, async () => {
  using scratch = scratchFolder();
  const [input, local, disturbed] = ["in.las", "local.las", "slurm.las"].map((name) =>
    scratch.path(name)
  );
  await writeScan(input, { scene: "hall", points: 600_000, normals: false });
  const flags = ["--count", "20000"];
  const [here, there] = await Promise.all([
    runCommand([
      "thin",
      input,
      "-o",
      local,
      ...flags,
      "--cluster",
      "local",
      "--tasks",
      "1",
      "--work",
      scratch.path("here"),
    ]),
    runProgram("unshare", [
      "--net",
      Deno.execPath(),
      "run",
      "-A",
      DISTURBED_RUN,
      scratch.folder,
      input,
      disturbed,
      ...flags,
    ]),
  ]);
  assert.match(here.stdout, /^kept 20000 of/, here.stderr);
  assert.equal(there.code, 0, there.stderr);
  assert.deepEqual(Deno.readFileSync(disturbed), Deno.readFileSync(local));
});
