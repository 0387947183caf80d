/** Gives finished files their names: all of them, or none. */
import type { RunContext } from "../cloud/context.ts";
import { attempt, causeOf, fileError } from "../cloud/errors.ts";
import { cannotSync } from "../cloud/file_io.ts";
import { basename, dirname, join } from "../deps.ts";
import { type PendingFile, replacedBy } from "./pending_file.ts";

const IS_WINDOWS = Deno.build.os === "windows";
/** How long a refused rename is tried. On Windows that is time to close a viewer. */
const PATIENCE_MILLISECONDS = IS_WINDOWS ? 30_000 : 2000;
const RETRY_MILLISECONDS = 200;
/** File systems commit syncs that overlap together. */
const SYNCS_AT_ONCE = 16;

/**
 * Syncs finished files and then names them, in order. If one cannot take its name, the earlier
 * outputs are put back, and the error says where the finished files are kept.
 */
export async function publishTogether(
  files: readonly PendingFile[],
  context: RunContext,
): Promise<void> {
  (await publishOnTrial(files, context, files.at(-1)))();
}

/**
 * Publishes files, but puts the earlier outputs back when the run ends, unless the function that it
 * returns has been called by then. What `last` replaces is not kept for that.
 */
export async function publishOnTrial(
  files: readonly PendingFile[],
  context: RunContext,
  last?: PendingFile,
): Promise<() => void> {
  const replacing = await sealAll(files, context);
  const undoings = await renameAll(files, (file) => replacing.has(file) && file !== last, context);
  context.defer(() => undoings.reverse().forEach(attempt));
  return () => {
    undoings.length = 0;
    for (const { partial } of files) {
      partial.disown();
      partial[Symbol.dispose]();
    }
    for (const folder of new Set(files.map(({ target }) => dirname(target)))) syncFolder(folder);
    const [first] = replacing;
    const others = replacing.size > 1 ? ` and ${replacing.size - 1} more` : "";
    if (first) context.warn(`replaced the existing ${first.finalPath}${others}`);
  };
}

/** Returns the files that will replace others. */
async function sealAll(
  files: readonly PendingFile[],
  context: RunContext,
): Promise<Set<PendingFile>> {
  const replacing = new Set<PendingFile>();
  for (let start = 0; start < files.length; start += SYNCS_AT_ONCE) {
    context.signal.throwIfAborted();
    const some = files.slice(start, start + SYNCS_AT_ONCE);
    for (const [index, outcome] of (await Promise.allSettled(some.map(seal))).entries()) {
      const file = some[index];
      if (outcome.status === "rejected") throw fileError("write", file.finalPath, outcome.reason);
      if (outcome.value.replaces) replacing.add(file);
    }
  }
  context.signal.throwIfAborted();
  return replacing;
}

/** Puts a file on the disk, with the owner and mode of the one that it replaces where allowed. */
async function seal({ path, target }: PendingFile): Promise<{ replaces: boolean }> {
  const old = replacedBy(target);
  using file = Deno.openSync(path, { write: true });
  if (old && !IS_WINDOWS) {
    attempt(() => Deno.chownSync(path, null, old.gid));
    attempt(() => Deno.chmodSync(path, old.mode! & 0o777));
    attempt(() => Deno.chownSync(path, old.uid, null));
  }
  await file.sync().catch((error) => {
    if (!cannotSync(error)) throw error;
  });
  return { replaces: old !== undefined };
}

/** Makes the new names survive a power cut, on the systems that can sync a folder. */
function syncFolder(path: string): void {
  attempt(() => {
    using folder = Deno.openSync(path);
    folder.syncSync();
  });
}

/** Returns the steps that undo it, to be taken from the last to the first. */
async function renameAll(
  files: readonly PendingFile[],
  keepsOld: (file: PendingFile) => boolean,
  context: RunContext,
): Promise<(() => void)[]> {
  const undoings: (() => void)[] = [];
  for (const file of files) {
    const { path, target, partial, finalPath } = file;
    try {
      if (keepsOld(file)) {
        const aside = join(partial.workFolder, `old-${crypto.randomUUID()}`);
        await patiently(() => setAside(target, aside), finalPath, context);
        undoings.push(() => Deno.renameSync(aside, target));
      }
      await patiently(() => Deno.renameSync(path, target), finalPath, context);
      undoings.push(() => Deno.renameSync(target, path));
    } catch (error) {
      undoings.reverse().forEach(attempt);
      const rescued = rescue(files);
      if (context.signal.aborted) context.warn(rescued);
      context.signal.throwIfAborted();
      throw fileError("write", finalPath, new Error(`${causeOf(error)}; ${rescued}`));
    }
  }
  return undoings;
}

/** By a second link where there can be one, so that the name is never without a file. */
function setAside(path: string, aside: string): void {
  try {
    // On Windows a link to a file that a viewer holds could not be removed again.
    if (!IS_WINDOWS) return Deno.linkSync(path, aside);
  } catch {
    // This file system has no links.
  }
  Deno.renameSync(path, aside);
}

/** Viewers, virus scanners and file servers refuse a rename while they have the file open. */
async function patiently(rename: () => void, name: string, context: RunContext): Promise<void> {
  for (let waited = 0;; waited += RETRY_MILLISECONDS) {
    try {
      return rename();
    } catch (error) {
      if (!isRefusal(error) || waited >= PATIENCE_MILLISECONDS) throw error;
    }
    if (waited >= 1000) context.warn(`waiting for ${name}; close any program that has it open`);
    await new Promise((resume) => setTimeout(resume, RETRY_MILLISECONDS));
    context.signal.throwIfAborted();
  }
}

function isRefusal(error: unknown): boolean {
  const isSharingViolation = IS_WINDOWS && /\(os error (32|33|1224)\)/.test(String(error));
  return isSharingViolation || error instanceof Deno.errors.PermissionDenied ||
    error instanceof Deno.errors.Busy;
}

/** Moves finished files to where no clean-up takes them, and says where that is. */
function rescue(files: readonly PendingFile[]): string {
  const folderName = `poissondisk-result-${crypto.randomUUID().slice(0, 8)}`;
  const places = new Set<string>();
  for (const { path, target, partial } of files) {
    const folder = join(dirname(target), folderName);
    partial.disown();
    try {
      Deno.mkdirSync(folder, { recursive: true });
      Deno.renameSync(path, join(folder, basename(target)));
      places.add(folder);
    } catch {
      attempt(() => Deno.removeSync(folder));
      if (attempt(() => Deno.lstatSync(path))) places.add(path);
    }
  }
  if (places.size === 0) return "nothing was published";
  return `the finished result is kept in ${[...places].join(", ")}`;
}
