/** What a cluster run was asked to do, as its tasks read it from the work folder. */
import type { Crs } from "../../cloud/crs.ts";
import type { Dimension } from "../../cloud/dimensions.ts";
import { attempt, PoissonDiskError } from "../../cloud/errors.ts";
import type { Settings } from "../../decimate/options.ts";
import type { InputFile } from "../../delivery/input_file.ts";
import type { FileOptions } from "../../delivery/overrides.ts";
import { VERSION } from "../../version.ts";
import { loadValue, type WorkFolder } from "./folder.ts";
import type { Share } from "./shares.ts";

export interface JobInput extends InputFile {
  readonly stamp: string;
}

/** Every path in it is absolute. */
export interface Job {
  /** A work folder is not migrated, since its steps follow from every detail of the engine. */
  readonly version: string;
  /** Tells this run's jobs and staged files from those of others. */
  readonly id: string;
  readonly settings: Settings;
  readonly options: FileOptions;
  readonly inputs: readonly JobInput[];
  /** Of all inputs together. */
  readonly dimensions: readonly Dimension[];
  readonly crs?: Crs;
  /** The dimensions that thinning adds. */
  readonly added: readonly Dimension[];
  /** By the headers. */
  readonly expectedCount: number;
  readonly shares: readonly Share[];
  readonly scale: Scale;
  /** The one file, or a tile for each input and then perhaps their index. All lie in one folder. */
  readonly outputs: readonly string[];
  readonly isTiled: boolean;
}

/** The result depends on these, so they follow from the inputs alone. Tests choose their own. */
export interface Scale {
  readonly blockPoints: number;
  /** About the most points in a region or a share. */
  readonly unitPoints: number;
  /** The id of the first point. */
  readonly firstId: number;
}

export function loadJob(work: WorkFolder): Job {
  if (!attempt(() => Deno.statSync(work.pathOf("job")))) {
    throw new PoissonDiskError(`${work.path} is not the work folder of a cluster run`);
  }
  const job = loadValue<Job>(work.pathOf("job"));
  if (job.version === VERSION) return job;
  throw new PoissonDiskError(
    `${work.path} is a work folder of poissondisk ${job.version}, and this is ${VERSION}`,
  );
}

/** Inodes and the like are left out, since they may differ between nodes. */
export function stampOf(path: string): string {
  const file = attempt(() => Deno.statSync(path));
  return file ? `${file.size} ${file.mtime?.getTime()}` : "gone";
}

export function requireUnchanged({ path, stamp }: JobInput): void {
  const now = stampOf(path);
  if (now === stamp) return;
  throw new PoissonDiskError(
    now === "gone"
      ? `the input ${path} is gone, or this machine does not see it`
      : `the input ${path} changed during the run`,
  );
}
