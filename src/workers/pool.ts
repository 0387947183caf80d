/** Runs the functions of a module of jobs on worker threads. */
import { causeOf, PoissonDiskError } from "../cloud/errors.ts";
import {
  buffersIn,
  type Call,
  type Handlers,
  type JobModule,
  type Reply,
  type Request,
  workerName,
} from "./jobs.ts";

export { defineJobs, type Handlers, type JobModule } from "./jobs.ts";

interface PoolOptions {
  /** The most jobs that share a message. They fail together. */
  readonly mostInMessage?: number;
  /** Whether even a single thread is a worker. */
  readonly usesWorkers?: boolean;
  /**
   * Whether the caller's thread is one of the threads. That spares a short run one worker's start
   * and its compiling. In a long one, workers would lose more by waiting for the busy caller.
   */
  readonly callerHelps?: boolean;
}

interface Task extends Call {
  resolve(output: unknown): void;
  reject(reason: unknown): void;
}

/** A message takes the main thread about a third of a millisecond, so short jobs share one. */
const MESSAGE_MILLISECONDS = 40;

/**
 * Workers start when first needed. With one thread, jobs run on the caller's. Typed arrays in an
 * input or output are moved, not copied: whoever sends one must not use its buffer again.
 */
export class WorkerPool<Jobs extends Handlers> implements Disposable {
  readonly #running = new Map<Worker, Task[]>();
  readonly #loaded = new Set<Worker>();
  readonly #unread = new Int32Array(new SharedArrayBuffer(4));
  readonly #waiting: Task[] = [];
  readonly #abort = (): void => this.#stop(this.signal.reason);
  #stopped?: { reason: unknown };
  /** How long each kind of job has taken of late. */
  readonly #milliseconds = new Map<string, number>();
  #jobsInMessage = 1;
  #isTurnDue = false;

  readonly #mostInMessage: number;
  readonly #usesWorkers: boolean;
  readonly #callerHelps: boolean;

  constructor(
    private readonly jobs: JobModule<Jobs>,
    readonly threads: number,
    private readonly signal: AbortSignal,
    { mostInMessage = 1, usesWorkers = threads > 1, callerHelps = false }: PoolOptions = {},
  ) {
    [this.#mostInMessage, this.#usesWorkers] = [mostInMessage, usesWorkers];
    this.#callerHelps = callerHelps && usesWorkers;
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
    const workers = this.threads - +this.#callerHelps;
    while (this.#usesWorkers && this.#running.size < workers) this.#start();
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
    if (this.#callerHelps) return this.#takeTurnSoon();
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
      this.#send(worker, count);
    }
  }

  /** The wait lets in the jobs that follow from the last one. */
  #takeTurnSoon(): void {
    if (this.#isTurnDue || this.#waiting.length === 0) return;
    // Deno delivers a reply only when this thread rests. Each one asks for a turn again.
    if (Atomics.load(this.#unread, 0) > 0) return;
    this.#isTurnDue = true;
    this.startAll();
    setImmediate(async () => {
      this.#shareOut();
      const task = this.#waiting.shift();
      try {
        task?.resolve(await this.jobs.handlers[task.job](task.input as never));
      } catch (error) {
        task!.reject(error);
      }
      this.#isTurnDue = false;
      this.#takeTurnSoon();
    });
  }

  /** Gives the workers jobs to last through the caller's next, but never more than it leaves. */
  #shareOut(): void {
    for (let held = 0; held < this.#jobsPerWorker; held++) {
      for (const [worker, tasks] of this.#running) {
        const isDue = this.#loaded.has(worker) && tasks.length === held;
        if (isDue && this.#waiting.length > held + 1) this.#send(worker, 1);
      }
    }
  }

  #send(worker: Worker, count: number): void {
    const sent = this.#waiting.splice(0, count);
    const calls = sent.map(({ job, input }) => ({ job, input })), buffers = buffersIn(calls);
    this.#running.get(worker)!.push(...sent);
    worker.postMessage({ calls, buffers, unread: this.#unread } satisfies Request, buffers);
  }

  #start(): [Worker, Task[]] {
    const worker = new Worker(this.jobs.url, { type: "module", name: workerName(this.jobs.url) });
    const tasks: Task[] = [];
    worker.onmessage = ({ data: { outcomes, milliseconds } }: MessageEvent<Reply>): void => {
      Atomics.sub(this.#unread, 0, 1);
      this.#loaded.add(worker);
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
    // The reply to no jobs tells that it has loaded its code.
    if (this.#callerHelps) this.#send(worker, 0);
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
