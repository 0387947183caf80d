/** How many threads and how much memory a run takes when it is not told. */
import { readKernelFile } from "./libc.ts";

/** The budget on up to two cores. */
const BASE_MEMORY = 1e9;
/** A worker, and the share of a larger budget that goes to DuckDB and the cache with it. */
const MEMORY_PER_THREAD = 250e6;
const WORKER_BYTES = 150e6;
/** About what a run takes without workers, and so the least budget. */
const LEAST_MEMORY = 256e6;
/** A job is killed at its limit, and the budget is not exact. */
const SHARE_OF_LIMIT = 0.8;
/** The rest is for other programs and the system's file cache. */
const SHARE_OF_MACHINE = 0.5;
const MEBIBYTE = 2 ** 20;

/** What can be learnt of the system. Whatever is missing or not permitted is undefined. */
export interface SystemFacts {
  /** Already within the CPU affinity and a cgroup's CPU quota. */
  readonly cores: number;
  file(path: string): string | undefined;
  variable(name: string): string | undefined;
  totalMemory(): number | undefined;
}

export interface Allowance {
  readonly cores: number;
  /** The most bytes that a default budget may have. */
  readonly memory: number;
}

const isGranted = (permission: Deno.PermissionDescriptor): boolean =>
  Deno.permissions.querySync(permission).state === "granted";

let ownAllowance: Allowance | undefined;

export function allowanceOfProcess(): Allowance {
  return ownAllowance ??= allowanceOf({
    cores: navigator.hardwareConcurrency,
    file: (path) => Deno.build.os === "linux" ? readKernelFile(path) : undefined,
    variable: (variable) =>
      isGranted({ name: "env", variable }) ? Deno.env.get(variable) : undefined,
    totalMemory: () =>
      isGranted({ name: "sys", kind: "systemMemoryInfo" })
        ? Deno.systemMemoryInfo().total
        : undefined,
  });
}

export function allowanceOf(system: SystemFacts): Allowance {
  const slurm = (name: string): number => limitIn(system.variable(`SLURM_${name}`));
  const kibibytes = /^MemTotal: *(\d+)/m.exec(system.file("/proc/meminfo") ?? "")?.[1];
  const total = kibibytes ? Number(kibibytes) * 1024 : system.totalMemory();
  const limit = Math.min(
    cgroupMemory(system),
    slurm("MEM_PER_NODE") * MEBIBYTE,
    slurm("MEM_PER_CPU") * Math.min(slurm("CPUS_PER_TASK"), slurm("CPUS_ON_NODE")) * MEBIBYTE,
  );
  const memory = Math.min(SHARE_OF_LIMIT * limit, total ? SHARE_OF_MACHINE * total : BASE_MEMORY);
  return {
    cores: Math.min(system.cores, slurm("CPUS_PER_TASK"), slurm("CPUS_ON_NODE")),
    memory: Math.max(LEAST_MEMORY, Math.floor(memory)),
  };
}

export function defaultMemory(allowance: Allowance, threads = allowance.cores): number {
  return Math.min(allowance.memory, BASE_MEMORY + Math.max(0, threads - 2) * MEMORY_PER_THREAD);
}

/** A budget that the user gave outranks the allowance, and its users fit their workers into it. */
export function defaultThreads(allowance: Allowance, givenMemory?: number): number {
  if (givenMemory !== undefined) return allowance.cores;
  const affordable = Math.floor((allowance.memory - LEAST_MEMORY) / WORKER_BYTES);
  return Math.max(1, Math.min(allowance.cores, affordable));
}

/**
 * The least limit of the process's control group and those above it, in version 1 or 2. A container
 * may see its own group as the root, which the walk up reaches too.
 */
function cgroupMemory({ file }: SystemFacts): number {
  let least = Infinity;
  for (const line of (file("/proc/self/cgroup") ?? "").split("\n")) {
    const [, controllers, group] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
    if (controllers !== "" && !controllers?.split(",").includes("memory")) continue;
    const names = controllers ? ["memory.limit_in_bytes"] : ["memory.max", "memory.high"];
    const steps = group.split("/").filter((step) => step !== "" && step !== "..");
    for (let depth = 0; depth <= steps.length; depth++) {
      const folder = ["/sys/fs/cgroup", controllers, ...steps.slice(0, depth)].filter(Boolean);
      for (const name of names) least = Math.min(least, limitIn(file([...folder, name].join("/"))));
    }
  }
  return least;
}

/** No text, `max` and 0 all mean that there is no limit. */
function limitIn(text: string | undefined): number {
  return Number(text) > 0 ? Number(text) : Infinity;
}
