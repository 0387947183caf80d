/** A real Slurm of three nodes on loopback. It needs root, and a network namespace of its own. */
import { hostname } from "node:os";
import { findOnPath, runProgram } from "../support/environment.ts";

const NODES = ["n1", "n2", "n3"];
const PROGRAMS = ["slurmctld", "slurmd", "sbatch", "munged", "mungekey", "ip", "unshare"];

export const hasSlurm = PROGRAMS.every(findOnPath) &&
  (await runProgram("unshare", ["--net", "true"])).code === 0;

export async function outputOf(program, ...args) {
  const { code, stdout, stderr } = await runProgram(program, args);
  if (code !== 0) throw new Error(`${program} failed: ${stderr}`);
  return stdout.trim();
}

/** Returns the first true result of `look`. */
export async function until(what, look) {
  for (const end = Date.now() + 600_000; Date.now() < end;) {
    const found = await look();
    if (found) return found;
    await new Promise((resume) => setTimeout(resume, 50));
  }
  throw new Error(`waited in vain for ${what}`);
}

function configuration(folder) {
  const host = hostname().split(".")[0];
  return Object.entries({
    ClusterName: "loopback",
    SlurmUser: "root",
    SlurmctldHost: `${host}(127.0.0.1)`,
    CommunicationParameters: "NoCtldInAddrAny,NoInAddrAny",
    AuthType: "auth/munge",
    // A requeued job waits until its credential has expired.
    AuthInfo: `socket=${folder}/munge.socket,cred_expire=5`,
    StateSaveLocation: folder,
    SlurmctldPidFile: `${folder}/controller.pid`,
    SlurmdPidFile: `${folder}/%n.pid`,
    SlurmdSpoolDir: `${folder}/%n`,
    JobCompType: "jobcomp/filetxt",
    JobCompLoc: `${folder}/ended-jobs`,
    ProctrackType: "proctrack/linuxproc",
    TaskPlugin: "task/none",
    MailProg: "/bin/true",
    SelectType: "select/cons_tres",
    SelectTypeParameters: "CR_CPU",
    SlurmdParameters: "config_overrides",
    SchedulerParameters: "sched_interval=1,batch_sched_delay=0",
    // So that three tasks take two arrays.
    MaxArraySize: 2,
    NodeName: `n[1-3] NodeHostname=${host} NodeAddr=127.0.0.1 Port=[7001-7003] CPUs=1`,
    PartitionName: "all Nodes=ALL Default=YES State=UP",
  }).map(([name, value]) => `${name}=${value}\n`).join("");
}

/** Hold it with `await using`. Slurm's commands in this process and its children then reach it. */
export async function startSlurm(folder) {
  await outputOf("ip", "link", "set", "lo", "up");
  // With 127.0.0.1 as its only address, the resolver takes the machine to have no IPv4.
  await outputOf("ip", "address", "add", "127.0.0.2/8", "dev", "lo");
  for (const node of NODES) Deno.mkdirSync(`${folder}/${node}`, { recursive: true });
  Deno.writeTextFileSync(`${folder}/slurm.conf`, configuration(folder));
  Deno.env.set("SLURM_CONF", `${folder}/slurm.conf`);
  await outputOf("mungekey", "--create", `--keyfile=${folder}/munge.key`);

  await using daemons = new AsyncDisposableStack();
  const start = (program, ...args) =>
    daemons.use(new Deno.Command(program, { args, stdout: "null", stderr: "null" }).spawn());
  const files = ["key-file", "pid-file", "seed-file"].map((kind) =>
    `--${kind}=${folder}/munge.${kind.slice(0, -5)}`
  );
  const socket = `--socket=${folder}/munge.socket`;
  start("munged", "--foreground", "--force", socket, ...files);
  await until("munge", async () => (await runProgram("munge", ["--no-input", socket])).code === 0);
  start("slurmctld", "-D", "-c");
  const nodes = Object.fromEntries(NODES.map((node) => [node, start("slurmd", "-D", "-N", node)]));
  await until(
    "the nodes",
    async () => (await runProgram("sinfo", ["-h", "-t", "idle", "-o", "%D"])).stdout.trim() === "3",
  );
  const running = daemons.move();
  return {
    nodes,
    endedJobs: () => Deno.readTextFileSync(`${folder}/ended-jobs`),
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}
