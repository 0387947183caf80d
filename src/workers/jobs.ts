/**
 * A worker's side of a pool. A module of jobs ends with
 * `export const jobs = defineJobs(import.meta.url, { ... })` and is its own worker entry, so the
 * entry is found the same way by path, by URL and in a packed package.
 */
import { causeOf } from "../cloud/errors.ts";

export type Handlers = Record<string, (input: never) => unknown>;

export interface JobModule<Jobs extends Handlers> {
  readonly url: string;
  readonly handlers: Jobs;
}

export interface Call {
  readonly job: string;
  readonly input: unknown;
}

export interface Request {
  readonly calls: readonly Call[];
  /** Those that came with the inputs. */
  readonly buffers: readonly ArrayBuffer[];
  /** In shared memory: the number of replies that the caller has yet to take. */
  readonly unread: Int32Array;
}

type Outcome = { readonly output: unknown } | { readonly failure: string };

export interface Reply {
  readonly outcomes: readonly Outcome[];
  readonly milliseconds: number;
}

interface WorkerScope {
  name?: string;
  onmessage: (event: MessageEvent<Request>) => void;
  postMessage(reply: Reply, transfer: Transferable[]): void;
}

export const workerName = (url: string): string => `poissondisk ${url}`;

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
  { calls, buffers, unread }: Request,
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
  Atomics.add(unread, 0, 1);
  // Freed now, the memory serves the next job; the collector would let it pile up.
  for (const buffer of buffers) if (!buffer.detached) buffer.transfer(0);
}

export function buffersIn(message: object): ArrayBuffer[] {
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
