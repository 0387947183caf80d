/** A temporary file of byte runs, which are written once and read in any order. */
import type { RunContext } from "../../../cloud/context.ts";
import { fileError } from "../../../cloud/errors.ts";
import { readExactly, writeFully } from "../../../cloud/file_io.ts";

export interface Run {
  readonly file: ScratchFile;
  readonly start: number;
  readonly size: number;
}

export class ScratchFile {
  readonly #path: string;
  readonly #file: Deno.FsFile;
  readonly #closing = new DisposableStack();
  #end = 0;

  constructor(context: RunContext) {
    this.#path = context.tempPath("copc.scratch");
    this.#file = this.#writing(() =>
      Deno.openSync(this.#path, { read: true, write: true, createNew: true })
    );
    this.#closing.use(this.#file);
    context.defer(() => this.#closing.dispose());
  }

  append(bytes: Uint8Array): Run {
    const run = { file: this, start: this.#end, size: bytes.length };
    this.#writing(() => {
      this.#file.seekSync(run.start, Deno.SeekMode.Start);
      writeFully(this.#file, bytes);
    });
    this.#end += run.size;
    return run;
  }

  read(start: number, bytes: Uint8Array): Uint8Array {
    try {
      return readExactly(this.#file, start, bytes);
    } catch (error) {
      throw fileError("read", this.#path, error);
    }
  }

  /** Gives up every run. Writing over them is faster than growing a file anew. */
  rewind(): void {
    this.#end = 0;
  }

  /** Frees the handle and the disk space before the run ends, which may write many more files. */
  remove(): void {
    this.#closing.dispose();
    this.#writing(() => Deno.removeSync(this.#path));
  }

  #writing<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      throw fileError("write", this.#path, error);
    }
  }
}

export function sizeOfRuns(runs: readonly Run[]): number {
  return runs.reduce((sum, { size }) => sum + size, 0);
}

/** All the runs, one after another, in a buffer of their own. */
export function readRuns(runs: readonly Run[]): Uint8Array {
  const bytes = new Uint8Array(sizeOfRuns(runs));
  let end = 0;
  for (const { file, start, size } of runs) file.read(start, bytes.subarray(end, end += size));
  return bytes;
}

/** The runs' bytes in pieces that fit `buffer`, each of which replaces the one before. */
export function* piecesOfRuns(runs: readonly Run[], buffer: Uint8Array): Iterable<Uint8Array> {
  for (const { file, start, size } of runs) {
    for (let done = 0; done < size; done += buffer.length) {
      yield file.read(start + done, buffer.subarray(0, size - done));
    }
  }
}
