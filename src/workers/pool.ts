/**
 * Runs functions on worker threads. A module of jobs ends with
 * `export const jobs = defineJobs(import.meta.url, { ... })` and is its own worker entry, so the
 * entry is found the same way by path, by URL and in a packed package.
 */
import { causeOf, PoissonDiskError } from "../cloud/errors.ts";

export type Handlers = Record<string, (input: never) => unknown>;

export interface JobModule<Jobs extends Handlers> {
  readonly url: string;
  readonly handlers: Jobs;
}

interface PoolOptions {
  /** The most jobs that share a message. They fail together. */
  readonly mostInMessage?: number;
  /** Whether even a single thread is a worker. */
  readonly usesWorkers?: boolean;
}

interface Call {
  readonly job: string;
  readonly input: unknown;
}

interface Request {
  readonly calls: readonly Call[];
  /** Those that came with the inputs. */
  readonly buffers: readonly ArrayBuffer[];
}

type Outcome = { readonly output: unknown } | { readonly failure: string };

interface Reply {
  readonly outcomes: readonly Outcome[];
  readonly milliseconds: number;
}

interface Task extends Call {
  resolve(output: unknown): void;
  reject(reason: unknown): void;
}

interface WorkerScope {
  name?: string;
  onmessage: (event: MessageEvent<Request>) => void;
  postMessage(reply: Reply, transfer: Transferable[]): void;
}

/** A message takes the main thread about a third of a millisecond, so short jobs share one. */
const MESSAGE_MILLISECONDS = 40;

const workerName = (url: string): string => `poissondisk ${url}`;

/** Names a module's jobs, and serves them if this thread was started for that module. */
export function defineJobs<Jobs extends Handlers>(url: string, handlers: Jobs): JobModule<Jobs> {
  const scope = globalThis as unknown as WorkerScope;
  if (scope.name === workerName(url)) {
    let previous = Promise.resolve();
    scope.onmessage = ({ data }): void => {
      previous = previous.then(() => serve(data, handlers, scope));
    };
  }
  return { url, handlers };
}

async function serve(
  { calls, buffers }: Request,
  handlers: Handlers,
  scope: WorkerScope,
): Promise<void> {
  const started = performance.now(), outcomes: Outcome[] = [];
  try {
    for (const { job, input } of calls) {
      outcomes.push({ output: await handlers[job](input as never) });
    }
    scope.postMessage({ outcomes, milliseconds: performance.now() - started }, buffersIn(outcomes));
  } catch (error) {
    const failed = calls.map(() => ({ failure: causeOf(error) }));
    scope.postMessage({ outcomes: failed, milliseconds: performance.now() - started }, []);
  }
  // Freed now, the memory serves the next job; the collector would let it pile up.
  for (const buffer of buffers) if (!buffer.detached) buffer.transfer(0);
}

/**
 * Workers start when first needed. With one thread, jobs run on the caller's. Typed arrays in an
 * input or output are moved, not copied: whoever sends one must not use its buffer again.
 */
export class WorkerPool<Jobs extends Handlers> implements Disposable {
  readonly #running = new Map<Worker, Task[]>();
  readonly #waiting: Task[] = [];
  readonly #abort = (): void => this.#stop(this.signal.reason);
  #stopped?: { reason: unknown };
  /** How long each kind of job has taken of late. */
  readonly #milliseconds = new Map<string, number>();
  #jobsInMessage = 1;

  readonly #mostInMessage: number;
  readonly #usesWorkers: boolean;

  constructor(
    private readonly jobs: JobModule<Jobs>,
    readonly threads: number,
    private readonly signal: AbortSignal,
    { mostInMessage = 1, usesWorkers = threads > 1 }: PoolOptions = {},
  ) {
    [this.#mostInMessage, this.#usesWorkers] = [mostInMessage, usesWorkers];
    signal.addEventListener("abort", this.#abort);
  }

  /** How many jobs to have under way to keep every thread busy. It follows the length of the jobs. */
  get capacity(): number {
    return this.#usesWorkers ? this.threads * this.#jobsPerWorker : 1;
  }

  /** A worker holds its next jobs while it runs some, so it never waits for a busy main thread. */
  get #jobsPerWorker(): number {
    return 2 * this.#jobsInMessage + 1;
  }

  /** Starts the workers now rather than when first needed. */
  startAll(): void {
    while (this.#usesWorkers && this.#running.size < this.threads) this.#start();
  }

  async run<Name extends keyof Jobs & string>(
    job: Name,
    input: Parameters<Jobs[Name]>[0],
  ): Promise<Awaited<ReturnType<Jobs[Name]>>> {
    type Output = Awaited<ReturnType<Jobs[Name]>>;
    this.signal.throwIfAborted();
    if (this.#stopped) throw this.#stopped.reason;
    if (!this.#usesWorkers) return await this.jobs.handlers[job](input) as Output;
    return await new Promise((resolve, reject) => {
      this.#waiting.push({ job, input, resolve, reject });
      this.#dispatch();
    }) as Output;
  }

  [Symbol.dispose](): void {
    this.signal.removeEventListener("abort", this.#abort);
    this.#stop(new PoissonDiskError("the workers were stopped"));
  }

  #dispatch(): void {
    while (this.#waiting.length > 0) {
      let [worker, tasks] = [...this.#running].sort((a, b) => a[1].length - b[1].length)[0] ?? [];
      if (tasks?.length !== 0 && this.#running.size < this.threads) [worker, tasks] = this.#start();
      const milliseconds = this.#milliseconds.get(this.#waiting[0].job) ?? Infinity;
      const fitting = Math.floor(
        Math.min(this.#mostInMessage, MESSAGE_MILLISECONDS / milliseconds),
      );
      const count = this.#jobsInMessage = Math.max(1, fitting);
      if (tasks.length + count > this.#jobsPerWorker) return;
      // Only a worker with nothing to do gets a message that is not full.
      if (tasks.length > 0 && this.#waiting.length < count) return;
      const sent = this.#waiting.splice(0, count);
      const calls = sent.map(({ job, input }) => ({ job, input })), buffers = buffersIn(calls);
      tasks.push(...sent);
      worker.postMessage({ calls, buffers } satisfies Request, buffers);
    }
  }

  #start(): [Worker, Task[]] {
    const worker = new Worker(this.jobs.url, { type: "module", name: workerName(this.jobs.url) });
    const tasks: Task[] = [];
    worker.onmessage = ({ data: { outcomes, milliseconds } }: MessageEvent<Reply>): void => {
      tasks.splice(0, outcomes.length).forEach(({ job, resolve, reject }, index) => {
        const outcome = outcomes[index], taken = milliseconds / outcomes.length;
        this.#milliseconds.set(job, ((this.#milliseconds.get(job) ?? taken) + taken) / 2);
        if ("failure" in outcome) reject(new PoissonDiskError(outcome.failure));
        else resolve(outcome.output);
      });
      this.#dispatch();
    };
    worker.onerror = (event): void => {
      event.preventDefault();
      this.#stop(new PoissonDiskError(`a worker thread died: ${causeOf(event.message)}`));
    };
    this.#running.set(worker, tasks);
    return [worker, tasks];
  }

  #stop(reason: unknown): void {
    this.#stopped ??= { reason };
    for (const [worker, tasks] of this.#running) {
      worker.terminate();
      this.#waiting.push(...tasks.splice(0));
    }
    this.#running.clear();
    for (const task of this.#waiting.splice(0)) task.reject(this.#stopped.reason);
  }
}

function buffersIn(message: object): ArrayBuffer[] {
  const found = new Set<ArrayBuffer>(), lists = new Set<unknown[]>();
  const visit = (value: object): void => {
    if (ArrayBuffer.isView(value)) {
      if (value.buffer instanceof ArrayBuffer && value.byteLength > 0) found.add(value.buffer);
      return;
    }
    if (Array.isArray(value)) {
      // A list that begins with a number holds only numbers.
      if (typeof value[0] === "number" || lists.has(value)) return;
      lists.add(value);
    }
    for (const inner of Array.isArray(value) ? value : Object.values(value)) {
      if (typeof inner === "object" && inner !== null) visit(inner);
    }
  };
  visit(message);
  return [...found];
}
