/** Where PDAL writes, until its files have been checked and can join the run's outputs. */
import type { RunContext } from "../../cloud/context.ts";
import { attempt, fileError } from "../../cloud/errors.ts";
import { basename, dirname, join, relative } from "../../deps.ts";
import { PendingFile } from "../../formats/pending_file.ts";
import type { Outputs } from "../outputs.ts";
import { checkWritten } from "./written.ts";

/** A folder for one writer, which may make numbered files, side files or a folder in it. */
export class Staging {
  /** The filename that PDAL is given. */
  readonly path: string;
  readonly #named: PendingFile;

  /** `writer` is the stage's type, and `filename` what the user gave it. */
  constructor(readonly writer: string, readonly filename: string, readonly outputs: Outputs) {
    const { context } = outputs;
    this.#named = new PendingFile(filename, context);
    try {
      const beside = withoutHash(join(this.#named.partial.workFolder, crypto.randomUUID()));
      if (beside) Deno.mkdirSync(beside, { mode: 0o700 });
      this.path = join(beside ?? tempFolderForPdal(context), basename(filename));
    } catch (error) {
      throw fileError("write", filename, error);
    }
  }

  /** Call it once PDAL has succeeded. */
  finish(): void {
    this.#adoptAll(dirname(this.path), dirname(this.filename));
  }

  #adoptAll(folder: string, finalFolder: string): void {
    for (const { name, isDirectory } of [...Deno.readDirSync(folder)]) {
      const [path, finalPath] = [join(folder, name), join(finalFolder, name)];
      if (isDirectory) {
        this.#makeFolder(finalPath);
        this.#adoptAll(path, finalPath);
        continue;
      }
      checkWritten(path, this.writer, finalPath);
      if (path !== this.path) this.outputs.claim(finalPath);
      const file = path === this.path
        ? this.#named
        : new PendingFile(finalPath, this.outputs.context);
      try {
        Deno.renameSync(path, file.path);
      } catch {
        copy(path, file);
      }
      this.outputs.add(file);
    }
  }

  /** It goes again at the end of a run that publishes nothing in it. */
  #makeFolder(path: string): void {
    try {
      Deno.mkdirSync(path);
    } catch (error) {
      throw fileError("write", path, error);
    }
    this.outputs.context.defer(() => attempt(() => Deno.removeSync(path)));
  }
}

/** For a file that was staged on another file system. */
function copy(path: string, file: PendingFile): void {
  try {
    Deno.copyFileSync(path, file.path);
    Deno.removeSync(path);
  } catch (error) {
    throw fileError("write", file.finalPath, error);
  }
}

/** A new temporary folder that PDAL's writers can be given. */
export function tempFolderForPdal(context: RunContext): string {
  const folder = withoutHash(context.tempPath("from-pdal")) ??
    context.within({ tempDir: "/tmp" }).tempPath("from-pdal");
  Deno.mkdirSync(folder);
  return folder;
}

/** PDAL takes a `#` anywhere in a path for the place of a file's number. */
function withoutHash(path: string): string | undefined {
  return [path, relative(".", path)].find((spelling) => !spelling.includes("#"));
}
