/** The right to write one path, held without an open file for each. */
import { basename, dirname, join, resolve } from "../deps.ts";
import { attempt } from "./errors.ts";
import { PARTIAL_SUFFIX, RunFolder } from "./run_folder.ts";

/** By the folder written to: the one locked folder in it, and the names claimed in lower case. */
const holdings = new Map<string, { readonly folder: RunFolder; readonly names: string[] }>();

/**
 * A new, empty file beside `target`, which is removed on disposal. Its name is fixed and made
 * exclusively, so of two runs that want one target only one gets it, and no link is followed.
 */
export class PartialFile implements Disposable {
  readonly path: string;
  /** On the target's file system, for the holder's own use. It goes with the last file beside it. */
  readonly workFolder: string;
  readonly #claim = new DisposableStack();
  #isOurs = false;

  constructor(target: string, mode = 0o666) {
    this.path = resolve(target + PARTIAL_SUFFIX);
    const [parent, name] = [dirname(this.path), basename(this.path)];
    const holding = holdings.get(parent) ?? { folder: newRunFolder(parent), names: [] };
    const { folder, names } = holding;
    holdings.set(parent, holding);
    this.workFolder = folder.path;
    const isHeldHere = names.includes(name.toLowerCase());
    names.push(name.toLowerCase());
    this.#claim.defer(() => {
      names.splice(names.indexOf(name.toLowerCase()), 1);
      if (names.length > 0) return;
      holdings.delete(parent);
      folder[Symbol.dispose]();
    });
    try {
      folder.setClaim(name, true);
      if (!isHeldHere) this.#claim.defer(() => attempt(() => folder.setClaim(name, false)));
      if (!createNew(this.path, mode)) {
        if (isHeldHere || folder.hasRivalFor(name)) throw new Error(TAKEN);
        removeIfPresent(this.path);
        if (!createNew(this.path, mode)) throw new Error(TAKEN);
      }
      this.#isOurs = true;
    } catch (error) {
      this.#claim.dispose();
      throw error;
    }
  }

  /** Leaves alone whatever has the partial name from now on, as is right after a rename. */
  disown(): void {
    this.#isOurs = false;
  }

  [Symbol.dispose](): void {
    using _claim = this.#claim;
    if (this.#isOurs) removeIfPresent(this.path);
    this.disown();
  }
}

const TAKEN = "another run or stage is writing it";

/** Unlike a temporary folder it is not private, since other users' runs must see its claims. */
function newRunFolder(parent: string): RunFolder {
  const path = join(parent, `.poissondisk-${crypto.randomUUID().slice(-12)}`);
  Deno.mkdirSync(path);
  return new RunFolder(path);
}

function createNew(path: string, mode: number): boolean {
  try {
    Deno.openSync(path, { write: true, createNew: true, mode }).close();
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.AlreadyExists) return false;
    throw error;
  }
}

export function removeIfPresent(path: string): void {
  try {
    Deno.removeSync(path);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
}
