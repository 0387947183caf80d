/** What one run shares between its readers, stages and writers. */
import { join } from "../deps.ts";
import { fileError, withoutSecrets } from "./errors.ts";
import { allowanceOfProcess, defaultMemory, defaultThreads } from "./machine.ts";
import { RunFolder } from "./run_folder.ts";

/** How far a run has come. */
export interface Progress {
  /** What is being done, in a word or two. */
  readonly phase: string;
  /** The estimated share of the whole run that is done, from 0 to 1. It never falls. */
  readonly fraction: number;
}

/** Ways to watch and stop a run. */
export interface RunHooks {
  /** Stops the run, which then rejects with the signal's reason and leaves no output. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
  /** Receives each distinct warning once. Without it warnings go to stderr. */
  readonly onWarning?: (message: string) => void;
}

export interface RunLimits {
  readonly threads?: number;
  /** Bytes for the whole process. */
  readonly memory?: number;
  /** The folder in which the run makes its temporary folder. */
  readonly tempDir?: string;
}

/** Dispose of it with `await using`: that runs the clean-ups and removes the temporary files. */
export class RunContext implements AsyncDisposable {
  readonly signal: AbortSignal;
  /** The context that this one was made `within`. */
  readonly outer?: RunContext;
  readonly #hooks: RunHooks;
  readonly #given: RunLimits;
  readonly #cleanUps = new AsyncDisposableStack();
  readonly #warned = new Set<string>();
  #tempFolder?: RunFolder;
  #tempFiles = 0;
  #fraction = 0;

  constructor(settings: RunHooks & RunLimits = {}, outer?: RunContext) {
    this.outer = outer;
    this.signal = settings.signal ?? new AbortController().signal;
    this.#hooks = settings;
    this.#given = settings;
  }

  get threads(): number {
    return this.#given.threads ?? defaultThreads(allowanceOfProcess(), this.#given.memory);
  }

  /** Bytes for the whole process. */
  get memory(): number {
    return this.#given.memory ?? defaultMemory(allowanceOfProcess(), this.#given.threads);
  }

  /** A context with some limits of its own, that reports to this one and ends with it at the latest. */
  within(limits: RunLimits): RunContext {
    const inner = new RunContext({
      signal: this.signal,
      threads: limits.threads ?? this.#given.threads,
      memory: limits.memory ?? this.#given.memory,
      tempDir: limits.tempDir ?? this.#given.tempDir,
      onProgress: ({ phase, fraction }) => this.progress(phase, fraction),
      onWarning: (message) => this.warn(message),
    }, this);
    this.defer(() => inner[Symbol.asyncDispose]());
    return inner;
  }

  /** A context whose budget is larger by `bytes`, unless one was given, as far as the machine allows. */
  withRoomFor(bytes: number): RunContext {
    if (bytes === 0 || this.#given.memory !== undefined) return this;
    const memory = Math.min(allowanceOfProcess().memory, this.memory + bytes);
    return this.within({ memory, threads: this.threads });
  }

  warn(text: string): void {
    const message = withoutSecrets(text);
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    if (this.#hooks.onWarning) this.#hooks.onWarning(message);
    else console.error(`warning: ${message}`);
  }

  progress(phase: string, fraction: number): void {
    this.#fraction = Math.min(1, Math.max(this.#fraction, fraction));
    this.#hooks.onProgress?.({ phase, fraction: this.#fraction });
  }

  /** A new path, ending in `name`, in a folder that is removed when the run ends. */
  tempPath(name: string): string {
    try {
      this.#tempFolder ??= new RunFolder(
        Deno.makeTempDirSync({ dir: this.#given.tempDir, prefix: "poissondisk-" }),
      );
    } catch (error) {
      throw fileError("write", `in ${this.#given.tempDir ?? "the temporary folder"}`, error);
    }
    return join(this.#tempFolder.path, `${this.#tempFiles++}-${name}`);
  }

  /** Runs `cleanUp` when the run ends, however it ends. The last one added runs first. */
  defer(cleanUp: () => void | Promise<void>): void {
    this.#cleanUps.defer(cleanUp);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    try {
      await this.#cleanUps.disposeAsync();
    } finally {
      const folder = this.#tempFolder;
      this.#tempFolder = undefined;
      folder?.[Symbol.dispose]();
    }
  }
}
