/** The options of a cluster run, and what it cannot do. */
import { UsageError } from "../cloud/errors.ts";

/** Where and how a run is spread over processes. */
export interface ClusterOptions {
  /** `slurm` submits job arrays, `local` starts processes here, and `manual` lists their commands. */
  readonly cluster?: "slurm" | "local" | "manual";
  /** A folder for this run alone, which every node sees under this path. */
  readonly work?: string;
  /** The most tasks in one step. It does not change the result. */
  readonly tasks?: number;
  /** More arguments for sbatch, as a line or as words. */
  readonly sbatch?: string | readonly string[];
}

export interface ClusterSettings extends Required<Pick<ClusterOptions, "cluster" | "work">> {
  readonly tasks?: number;
  readonly sbatch: readonly string[];
  readonly resume: boolean;
}

const CLUSTERS = ["slurm", "local", "manual"];

/** The work folder takes the place of a store. All other options are steps of the one engine. */
const REFUSED = ["store", "max_rounds"];

/** The driver sets these, or could not follow its jobs with them. */
const OWN_SBATCH =
  /^(--(array|job-name|output|error|chdir|wrap|wait|test-only|clusters?)(=|$)|-[aJoeDWM])/;

/** Parts the cluster's options from the others, whose values may be text. */
export function splitOptions<Given extends object>(
  given: Given & { [Name in keyof ClusterOptions | "resume" | "order"]?: unknown },
  spell: (name: string) => string,
): { cluster: ClusterSettings; others: Given } {
  const { cluster, work, tasks, sbatch, resume, ...others } = given;
  const refuse = (name: string, expects: string, value: unknown): never => {
    throw new UsageError(`${spell(name)} must be ${expects}, not ${JSON.stringify(value)}`);
  };
  if (cluster === undefined) {
    const [name] = Object.entries({ work, tasks, sbatch }).find(([, value]) =>
      value !== undefined
    )!;
    throw new UsageError(`${spell(name)} needs ${spell("cluster")}`);
  }
  if (!CLUSTERS.includes(cluster as string)) {
    refuse("cluster", `one of ${CLUSTERS.join(", ")}`, cluster);
  }
  if (typeof work !== "string" || work === "") {
    throw new UsageError(`${spell("cluster")} needs ${spell("work")}, a folder that all nodes see`);
  }
  if (tasks !== undefined && !/^[1-9]\d{0,8}$/.test(String(tasks))) {
    refuse("tasks", "a whole number of 1 or more", tasks);
  }
  if (sbatch !== undefined && cluster !== "slurm") {
    throw new UsageError(`${spell("sbatch")} needs ${spell("cluster")} slurm`);
  }
  if (!["true", "false"].includes(String(resume ?? false))) {
    refuse("resume", "true or false", resume);
  }
  for (const [name, value] of Object.entries(others)) {
    const isProgressive = name === "order" && value === "progressive";
    if (!isProgressive && (value === undefined || !REFUSED.includes(name))) continue;
    const option = spell(name) + (isProgressive ? " progressive" : "");
    const hint = name === "store" ? `; ${spell("work")} holds its stores` : "";
    throw new UsageError(`a cluster run cannot take ${option}${hint}`);
  }
  const words = Array.isArray(sbatch) ? sbatch.map(String) : wordsIn(String(sbatch ?? ""), spell);
  const taken = words.find((word) => OWN_SBATCH.test(word));
  if (taken) {
    throw new UsageError(`${spell("sbatch")} cannot hold ${taken}: poissondisk decides that`);
  }
  const settings = {
    cluster: cluster as ClusterSettings["cluster"],
    work,
    tasks: tasks === undefined ? undefined : Number(tasks),
    sbatch: words,
    resume: String(resume) === "true",
  };
  return { cluster: settings, others: others as Given };
}

/** Splits at spaces outside quotes. Nothing is expanded. */
function wordsIn(line: string, spell: (name: string) => string): string[] {
  const quoted = /"([^"]*)"|'([^']*)'/g;
  if (/["']/.test(line.replace(quoted, ""))) {
    throw new UsageError(`${spell("sbatch")} has a quote that is not closed`);
  }
  return (line.match(/(?:"[^"]*"|'[^']*'|[^\s"'])+/g) ?? []).map((word) =>
    word.replace(quoted, "$1$2")
  );
}
