/** The files that a pipeline writes. None takes its name before the whole run has succeeded. */
import type { CloudHeader } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { fileError, UsageError } from "../cloud/errors.ts";
import type { FormatOptions, PointSink } from "../cloud/format.ts";
import { basename, dirname, join, resolve } from "../deps.ts";
import { createSink } from "../formats/output.ts";
import { PendingFile, refuseToReplace } from "../formats/pending_file.ts";
import { publishTogether } from "../formats/publish.ts";
import type { Format } from "../formats/registry.ts";

export class Outputs {
  readonly #inputs: string[] = [];
  readonly #claimed = new Set<string>();
  readonly #pending: (() => void | Promise<void>)[] = [];

  constructor(readonly context: RunContext) {}

  /** Marks a file that no output may replace. */
  protect(input: string): void {
    this.#inputs.push(input);
  }

  /** Throws if `path` is an input, or was claimed before. */
  claim(path: string): void {
    if (isDevice(path)) return;
    refuseToReplace(path, this.#inputs);
    if (this.#claimed.has(resolve(path))) {
      throw new UsageError(`cannot write ${path}: the pipeline writes it twice`);
    }
    this.#claimed.add(resolve(path));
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
      this.#pending.push(sink.publish);
      if (file !== path) this.#pending.push(() => copyToDevice(file, path));
    };
    return { write: sink.write, finish };
  }

  /** Starts a text file now, so that a bad path fails early, and takes its text on `publish`. */
  addText(path: string, text: () => string): void {
    const pending = isDevice(path) ? undefined : new PendingFile(path, this.context);
    const file = pending?.path ?? this.context.tempPath("text");
    this.#pending.push(() =>
      writing(path, () => {
        Deno.writeTextFileSync(file, text());
        return pending ? publishTogether([pending], this.context) : copyToDevice(file, path);
      })
    );
  }

  /**
   * Where another program is to write `path`: in a new folder beside it. Call `finish` once the
   * program has succeeded, and `publish` will move whatever is in that folder.
   */
  stagingFor(path: string): { path: string; finish(): void } {
    let folder: string;
    try {
      folder = Deno.makeTempDirSync({ dir: dirname(path), prefix: ".partial-" });
    } catch (error) {
      throw fileError("write", path, error);
    }
    this.context.defer(() => Deno.removeSync(folder, { recursive: true }));
    const finish = (): void => {
      for (const { name } of Deno.readDirSync(folder)) {
        const finalPath = join(dirname(path), name);
        if (name !== basename(path)) this.claim(finalPath);
        const move = (): void => Deno.renameSync(join(folder, name), finalPath);
        this.#pending.push(() => writing(finalPath, move));
      }
    };
    return { path: join(folder, basename(path)), finish };
  }

  /** Gives every finished output its name. */
  async publish(): Promise<void> {
    this.context.signal.throwIfAborted();
    for (const publishOne of this.#pending.splice(0)) await publishOne();
  }
}

function isStandardOutput(path: string): boolean {
  return path.toUpperCase() === "STDOUT" || path === "/dev/stdout";
}

/** Whether `path` must be written through, because renaming a file to it would destroy it. */
export function isDevice(path: string): boolean {
  return isStandardOutput(path) || /^\/dev\/(null|stderr|tty|fd\/\d+)$/.test(path);
}

function copyToDevice(file: string, device: string): Promise<void> {
  return writing(device, async () => {
    const preventClose = isStandardOutput(device);
    const target = preventClose ? Deno.stdout : Deno.openSync(device, { write: true });
    await Deno.openSync(file).readable.pipeTo(target.writable, { preventClose });
  });
}

async function writing(path: string, action: () => void | Promise<void>): Promise<void> {
  try {
    await action();
  } catch (error) {
    throw fileError("write", path, error);
  }
}
