import { allowanceOf, defaultMemory, defaultThreads } from "../../src/cloud/machine.ts";
import { assert } from "../deps.ts";
import { runProgram, scratchFolder } from "../support/environment.ts";

function allowance(cores, gigabytes, files = {}, variables = {}) {
  return allowanceOf({
    cores,
    file: (path) => files[path],
    variable: (name) => variables[name],
    totalMemory: () => gigabytes && gigabytes * 1e9,
  });
}

function defaults(...system) {
  return [defaultThreads(allowance(...system)), defaultMemory(allowance(...system))];
}

Deno.test("the default budget grows with the cores, within the machine's memory", () => {
  assert.deepEqual(defaults(1, 16), [1, 1e9]);
  assert.deepEqual(defaults(2, 16), [2, 1e9]);
  assert.deepEqual(defaults(64, 256), [64, 16.5e9]);
  assert.deepEqual(defaults(64, 4), [11, 2e9]);
  assert.deepEqual(defaults(64, undefined), [4, 1e9]);
  assert.deepEqual(defaults(4, undefined, { "/proc/meminfo": "MemTotal:  1000000 kB\n" }), [
    1,
    512e6,
  ]);
});

Deno.test("a given number of threads sets the budget, and a given budget frees the threads", () => {
  assert.equal(defaultMemory(allowance(64, 256), 4), 1.5e9);
  assert.equal(defaultThreads(allowance(64, 4), 3e9), 64);
});

Deno.test("the defaults stay inside a control group's limit, wherever it is set", () => {
  const groups = [
    { "/proc/self/cgroup": "0::/\n", "/sys/fs/cgroup/memory.max": "1000000000\n" },
    {
      "/proc/self/cgroup": "0::/slurm/job_7/step_0\n",
      "/sys/fs/cgroup/slurm/job_7/step_0/memory.max": "max\n",
      "/sys/fs/cgroup/slurm/job_7/memory.high": "1000000000\n",
      "/sys/fs/cgroup/slurm/memory.max": "9000000000\n",
    },
    {
      "/proc/self/cgroup": "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7\n0::/\n",
      "/sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes": "1000000000\n",
      "/sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
    },
    {
      "/proc/self/cgroup": "4:memory:/docker/0123abcd\n",
      "/sys/fs/cgroup/memory/memory.limit_in_bytes": "1000000000\n",
    },
  ];
  for (const files of groups) assert.deepEqual(defaults(64, 256, files), [3, 800e6]);
});

Deno.test("the defaults stay inside a Slurm job that no control group enforces", () => {
  const perCpu = { SLURM_CPUS_PER_TASK: "4", SLURM_CPUS_ON_NODE: "8", SLURM_MEM_PER_CPU: "400" };
  assert.deepEqual(defaults(64, 256, {}, perCpu), [4, 1280 * 2 ** 20]);
  assert.deepEqual(defaults(64, 256, {}, { SLURM_MEM_PER_NODE: "500" }), [1, 400 * 2 ** 20]);
  assert.deepEqual(defaults(64, 256, {}, { SLURM_MEM_PER_NODE: "0" }), [64, 16.5e9]);
});

Deno.test("the limits are found with the least permissions as with all", {
  ignore: Deno.build.os !== "linux",
}, async () => {
  using scratch = scratchFolder();
  const script = `import { allowanceOfProcess } from "${
    import.meta.resolve("../../src/cloud/machine.ts")
  }";
    console.log(allowanceOfProcess().memory.toString());`;
  Deno.writeTextFileSync(scratch.path("ask.js"), script);
  async function memoryWith(...flags) {
    const args = ["run", "--no-prompt", ...flags, scratch.path("ask.js")];
    const { stdout, stderr } = await runProgram(Deno.execPath(), args);
    assert.equal(stderr, "");
    return Number(stdout);
  }
  assert.equal(
    await memoryWith("--allow-read", "--allow-ffi", "--allow-env"),
    await memoryWith("-A"),
  );
  assert.equal(await memoryWith(), 1e9);
  assert.equal(await memoryWith("--allow-ffi"), 1e9);
});
