/** Folders that a run holds while it lives, so that a later run can clear up after a killed one. */
import { basename, dirname, join } from "../deps.ts";
import { attempt } from "./errors.ts";

/** Ends the name of a file that is still being written. */
export const PARTIAL_SUFFIX = ".poissondisk-partial";

const FOLDER_NAME = /^\.?poissondisk-[0-9a-z]+$/i;
/** Stays empty, because on Windows a locked file cannot be written. */
const LOCK = "poissondisk.lock";
/** Lines of JSON: the machine's name, then `[name, isClaimed]` for partial files beside the folder. */
const RECORD = "poissondisk.owner";

/** The owner holds its lock shared, and a run that removes a dead folder holds it exclusively. */
export class RunFolder implements Disposable {
  readonly #lock?: Deno.FsFile;

  /** Takes over a new, empty folder, and removes those of killed runs beside it. */
  constructor(readonly path: string) {
    try {
      clearUpIn(dirname(path));
      const lock = Deno.openSync(join(path, LOCK), { read: true, write: true, createNew: true });
      this.#lock = lock;
      // Some network file systems have no locks.
      attempt(() => lock.lockSync(false));
      this.#record(machineName());
    } catch (error) {
      this[Symbol.dispose]();
      throw error;
    }
  }

  /** Notes that a partial file beside this folder is the run's, or no longer is. */
  setClaim(name: string, isClaimed: boolean): void {
    this.#record([name, isClaimed]);
  }

  /** Whether another run that still lives has claimed `name`. One that has died is cleared up. */
  hasRivalFor(name: string): boolean {
    return runFoldersIn(dirname(this.path)).some((folder) =>
      basename(folder) !== basename(this.path) && claims(folder, name) &&
      attempt(() => !removeIfUnlocked(folder) && claims(folder, name))
    );
  }

  [Symbol.dispose](): void {
    // Windows and NFS cannot remove a folder that holds an open file.
    this.#lock?.close();
    try {
      Deno.removeSync(this.path, { recursive: true });
    } catch (error) {
      // Once unlocked, it is also another run's to remove.
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  }

  #record(entry: unknown): void {
    Deno.writeTextFileSync(join(this.path, RECORD), JSON.stringify(entry) + "\n", { append: true });
  }
}

/** Another machine's folders are spared: a cluster's file system may not show us their locks. */
function clearUpIn(parent: string): void {
  for (const folder of runFoldersIn(parent)) {
    if (readRecord(folder)?.machine === machineName()) attempt(() => removeIfUnlocked(folder));
  }
}

function runFoldersIn(parent: string): string[] {
  if (!mayRead(parent)) return [];
  return (attempt(() => [...Deno.readDirSync(parent)]) ?? [])
    .filter(({ name, isDirectory }) => isDirectory && FOLDER_NAME.test(name))
    .map(({ name }) => join(parent, name));
}

/** False if somebody holds the lock. By then, any other run that was removing the folder is done. */
function removeIfUnlocked(folder: string): boolean {
  const path = join(folder, LOCK);
  {
    using lock = attempt(() => Deno.openSync(path, { read: true, write: true })) ??
      Deno.openSync(path);
    if (!lock.tryLockSync(true)) {
      lock.lockSync(false);
      return false;
    }
    for (const name of readRecord(folder)?.claimed ?? []) {
      if (name !== basename(name) || !name.endsWith(PARTIAL_SUFFIX)) continue;
      attempt(() => Deno.removeSync(join(dirname(folder), name)));
    }
    for (const { name } of Deno.readDirSync(folder)) {
      if (name !== LOCK && name !== RECORD) {
        Deno.removeSync(join(folder, name), { recursive: true });
      }
    }
    Deno.removeSync(join(folder, RECORD));
  }
  Deno.removeSync(folder, { recursive: true });
  return true;
}

/** Letter case is ignored, as the file system may do. */
function claims(folder: string, name: string): boolean {
  const wanted = name.toLowerCase();
  return readRecord(folder)?.claimed.some((claimed) => claimed.toLowerCase() === wanted) ?? false;
}

function readRecord(folder: string): { machine: string; claimed: string[] } | undefined {
  return attempt(() => {
    if (![LOCK, RECORD].every((name) => Deno.lstatSync(join(folder, name)).isFile)) return;
    const lines = Deno.readTextFileSync(join(folder, RECORD)).split("\n").slice(0, -1);
    const [machine, ...changes] = lines.map((line) => JSON.parse(line));
    const claimed = [...new Map<string, boolean>(changes)].filter(([, isClaimed]) => isClaimed);
    return { machine, claimed: claimed.map(([name]) => String(name)) };
  });
}

/** Empty if it cannot be had without asking for a permission. */
function machineName(): string {
  if (Deno.permissions.querySync({ name: "sys", kind: "hostname" }).state === "granted") {
    return Deno.hostname();
  }
  const file = "/etc/hostname";
  return mayRead(file) && attempt(() => Deno.readTextFileSync(file).trim()) || "";
}

function mayRead(path: string): boolean {
  return Deno.permissions.querySync({ name: "read", path }).state === "granted";
}
