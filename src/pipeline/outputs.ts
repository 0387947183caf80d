/** The files that a pipeline writes. None takes its name before the whole run has succeeded. */
import type { CloudHeader } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { fileError, UsageError } from "../cloud/errors.ts";
import { pathKey, untilAborted } from "../cloud/file_io.ts";
import type { FormatOptions, PointSink } from "../cloud/format.ts";
import { checkOutputs } from "../delivery/tile_folder.ts";
import { basename } from "../deps.ts";
import { createSink } from "../formats/output.ts";
import { PendingFile, refuseToReplace } from "../formats/pending_file.ts";
import { publishOnTrial, publishTogether } from "../formats/publish.ts";
import type { Format } from "../formats/registry.ts";

export class Outputs {
  readonly #inputs: string[] = [];
  readonly #claimed = new Set<string>();
  readonly #finished: PendingFile[] = [];
  /** Temporary files, and the devices that they are for. */
  readonly #printed: { readonly file: string; readonly device: string }[] = [];
  readonly #confirmations: (() => void)[] = [];

  constructor(readonly context: RunContext) {}

  /** Marks a file that no output may replace. */
  protect(input: string): void {
    this.#inputs.push(input);
  }

  /** Throws if `path` is an input, or was claimed before. */
  claim(path: string): void {
    if (isDevice(path)) return;
    refuseToReplace(path, this.#inputs);
    this.#note(path);
  }

  /** The same for many files, at a cost that does not grow with their number times the inputs'. */
  claimAll(paths: readonly string[]): void {
    checkOutputs(paths, this.#inputs);
    for (const path of paths) this.#note(path);
  }

  #note(path: string): void {
    if (this.#claimed.has(pathKey(path))) {
      throw new UsageError(`cannot write ${path}: the pipeline writes it twice`);
    }
    this.#claimed.add(pathKey(path));
  }

  /** A sink whose `finish` completes and closes the file, and leaves its naming to `publish`. */
  async createSink(
    path: string,
    header: CloudHeader,
    options: FormatOptions,
    format: Format,
  ): Promise<PointSink> {
    const file = isDevice(path) ? this.context.tempPath(basename(path)) : path;
    const sink = await createSink(file, header, this.context, options, format);
    const finish = async (): Promise<void> => {
      await sink.finish();
      if (file === path) this.add(sink.file);
      else this.#printed.push({ file: sink.file.path, device: path });
    };
    return { write: sink.write, finish };
  }

  /** Starts a text file now, so that a bad path fails early. The result takes its text. */
  startText(path: string): (text: string) => void {
    const pending = isDevice(path) ? undefined : new PendingFile(path, this.context);
    const file = pending?.path ?? this.context.tempPath("text");
    return (text) => {
      try {
        Deno.writeTextFileSync(file, text);
      } catch (error) {
        throw fileError("write", path, error);
      }
      if (pending) this.add(pending);
      else this.#printed.push({ file, device: path });
    };
  }

  /** Takes a file that is complete. */
  add(file: PendingFile): void {
    this.#finished.push(file);
  }

  /** Names the finished files for a stage that reads them. A run that then fails takes them back. */
  async showFinished(): Promise<void> {
    this.#confirmations.push(await publishOnTrial(this.#finished.splice(0), this.context));
  }

  /** Leaves all that has been finished so far unpublished. */
  discard(): void {
    for (const list of [this.#finished, this.#printed, this.#confirmations]) list.length = 0;
  }

  /** Prints first, because that can fail and cannot be taken back. Then it names the files. */
  async publish(): Promise<void> {
    const { signal } = this.context;
    for (const { file, device } of this.#printed.splice(0)) {
      signal.throwIfAborted();
      await untilAborted(copyToDevice(file, device), signal);
    }
    await publishTogether(this.#finished.splice(0), this.context);
    for (const confirm of this.#confirmations.splice(0)) confirm();
  }
}

/** Whether a writer with this filename makes a file for each view. */
export function isNumbered(filename = ""): boolean {
  return basename(filename).replaceAll("#uuid#", "").includes("#");
}

function isStandardOutput(path: string): boolean {
  return path.toUpperCase() === "STDOUT" || path === "/dev/stdout";
}

/** Whether `path` must be written through, because renaming a file to it would destroy it. */
export function isDevice(path: string): boolean {
  return isStandardOutput(path) || /^\/dev\/(null|stderr|tty|fd\/\d+)$/.test(path);
}

async function copyToDevice(file: string, device: string): Promise<void> {
  try {
    const preventClose = isStandardOutput(device);
    const target = preventClose ? Deno.stdout : Deno.openSync(device, { write: true });
    await Deno.openSync(file).readable.pipeTo(target.writable, { preventClose });
  } catch (error) {
    throw fileError("write", device, error);
  }
}
