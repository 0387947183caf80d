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

interface Request {
  readonly job: string;
  readonly input: unknown;
}

type Reply = { readonly output: unknown } | { readonly failure: string };

interface Task extends Request {
  resolve(output: unknown): void;
  reject(reason: unknown): void;
}

interface WorkerScope {
  name?: string;
  onmessage: (event: MessageEvent<Request>) => void;
  postMessage(reply: Reply, transfer: Transferable[]): void;
}

/** A worker holds its next jobs while it runs one, so it never waits for a busy main thread. */
const JOBS_PER_WORKER = 3;

const workerName = (url: string): string => `poissondisk ${url}`;

/** Names a module's jobs, and serves them if this thread was started for that module. */
export function defineJobs<Jobs extends Handlers>(url: string, handlers: Jobs): JobModule<Jobs> {
  const scope = globalThis as unknown as WorkerScope;
  if (scope.name === workerName(url)) {
    let previous = Promise.resolve();
    scope.onmessage = ({ data }): void => {
      previous = previous.then(async () => {
        try {
          const output = await handlers[data.job](data.input as never);
          scope.postMessage({ output }, buffersIn(output));
          // Freed now, the memory serves the next job; the collector would let it pile up.
          for (const buffer of buffersIn(data.input)) buffer.transfer(0);
        } catch (error) {
          scope.postMessage({ failure: causeOf(error) }, []);
        }
      });
    };
  }
  return { url, handlers };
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

  constructor(
    private readonly jobs: JobModule<Jobs>,
    readonly threads: number,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener("abort", this.#abort);
  }

  /** How many jobs to have under way to keep every thread busy. */
  get capacity(): number {
    return this.threads > 1 ? this.threads * JOBS_PER_WORKER : 1;
  }

  /** Starts the workers now rather than when first needed. */
  startAll(): void {
    while (this.threads > 1 && this.#running.size < this.threads) this.#start();
  }

  async run<Name extends keyof Jobs & string>(
    job: Name,
    input: Parameters<Jobs[Name]>[0],
  ): Promise<Awaited<ReturnType<Jobs[Name]>>> {
    type Output = Awaited<ReturnType<Jobs[Name]>>;
    this.signal.throwIfAborted();
    if (this.#stopped) throw this.#stopped.reason;
    if (this.threads <= 1) return await this.jobs.handlers[job](input) as Output;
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
      if (tasks.length >= JOBS_PER_WORKER) return;
      const task = this.#waiting.shift()!;
      tasks.push(task);
      worker.postMessage({ job: task.job, input: task.input }, buffersIn(task.input));
    }
  }

  #start(): [Worker, Task[]] {
    const worker = new Worker(this.jobs.url, { type: "module", name: workerName(this.jobs.url) });
    const tasks: Task[] = [];
    worker.onmessage = ({ data }: MessageEvent<Reply>): void => {
      const task = tasks.shift();
      if ("failure" in data) task?.reject(new PoissonDiskError(data.failure));
      else task?.resolve(data.output);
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

function buffersIn(message: unknown): ArrayBuffer[] {
  const found = new Set<ArrayBuffer>();
  const visit = (value: unknown): void => {
    if (ArrayBuffer.isView(value)) {
      if (value.buffer instanceof ArrayBuffer && value.byteLength > 0) found.add(value.buffer);
    } else if (typeof value === "object" && value !== null) Object.values(value).forEach(visit);
  };
  visit(message);
  return [...found];
}
