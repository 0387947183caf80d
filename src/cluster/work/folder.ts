/**
 * The work folder, which is all that the driver and the tasks share. A run is a series of *steps*,
 * each of numbered *units*. A unit's files appear whole or not at all, the one that says `done`
 * last, and their contents depend on the job alone: so it may be done twice, even at once.
 */
import { attempt, fileError } from "../../cloud/errors.ts";
import { cannotSync, writeFully } from "../../cloud/file_io.ts";
import { join, loadSerializer, resolve } from "../../deps.ts";

const { serialize, deserialize } = await loadSerializer();
export { deserialize, serialize };

export class WorkFolder {
  readonly path: string;

  constructor(path: string) {
    this.path = resolve(path);
  }

  pathOf(...names: string[]): string {
    return join(this.path, ...names);
  }

  unitPath(step: string, unit: number, ending: string): string {
    return this.pathOf(step, `${unit}.${ending}`);
  }

  /** Those of a step's units that are not done. */
  missingUnits(step: string, units: number): number[] {
    const names = new Set(Array.from(Deno.readDirSync(this.pathOf(step)), ({ name }) => name));
    return [...Array(units).keys()].filter((unit) => !names.has(`${unit}.done`));
  }

  /** Frees the space of a step's files that no later step reads, by a word in their names. */
  removeFiles(step: string, word: string): void {
    for (const { name } of Deno.readDirSync(this.pathOf(step))) {
      if (name.split(".").includes(word)) attempt(() => Deno.removeSync(this.pathOf(step, name)));
    }
  }
}

/** A file that is written at `path`, and takes its name by `complete`. Hold it with `using`. */
export class Draft implements Disposable {
  readonly path: string;

  constructor(private readonly target: string) {
    this.path = `${target}.${crypto.randomUUID().slice(-12)}.partial`;
  }

  /** A twin's file stays, since other nodes may have it open. */
  complete(): void {
    if (!attempt(() => Deno.lstatSync(this.target))) this.replace();
  }

  replace(): void {
    try {
      {
        using file = Deno.openSync(this.path, { write: true });
        try {
          file.syncSync();
        } catch (error) {
          if (!cannotSync(error)) throw error;
        }
      }
      Deno.renameSync(this.path, this.target);
    } catch (error) {
      throw fileError("write", this.target, error);
    }
  }

  [Symbol.dispose](): void {
    attempt(() => Deno.removeSync(this.path));
  }
}

/** Saves anything that can be sent to a worker. Unlike JSON, that includes NaN and typed arrays. */
export function saveValue(
  path: string,
  value: unknown,
  how: "complete" | "replace" = "complete",
): void {
  using draft = new Draft(path);
  try {
    using file = Deno.openSync(draft.path, { write: true, createNew: true });
    writeFully(file, serialize(value));
  } catch (error) {
    throw fileError("write", path, error);
  }
  draft[how]();
}

export function loadValue<Value>(path: string): Value {
  try {
    return deserialize(Deno.readFileSync(path));
  } catch (error) {
    throw fileError("read", path, error);
  }
}
