/** Lets many files use one set of workers, which would take longer to start than a tile to decode. */
import type { RunContext } from "../cloud/context.ts";
import { type Handlers, type JobModule, WorkerPool } from "./pool.ts";

type PoolsByUrl = Map<string, WorkerPool<Handlers>>;

const poolsOfContext = new WeakMap<RunContext, PoolsByUrl>();

/** Until it is disposed of, `context` and those within it lease the same pools. */
export function shareWorkers(context: RunContext): Disposable {
  const pools: PoolsByUrl = new Map();
  poolsOfContext.set(context, pools);
  return {
    [Symbol.dispose](): void {
      poolsOfContext.delete(context);
      for (const pool of pools.values()) pool[Symbol.dispose]();
    },
  };
}

/** Whether even the smallest job is worth a worker, since other files keep the workers busy. */
export function sharesWorkers(context: RunContext): boolean {
  return sharedPools(context) !== undefined;
}

export interface Lease<Jobs extends Handlers> extends Disposable {
  readonly pool: WorkerPool<Jobs>;
}

/** A pool of at most `threads`: the shared one if there is one, and else one that ends with the lease. */
export function leasePool<Jobs extends Handlers>(
  jobs: JobModule<Jobs>,
  threads: number,
  context: RunContext,
): Lease<Jobs> {
  const start = (): WorkerPool<Jobs> => new WorkerPool(jobs, threads, context.signal);
  const pools = sharedPools(context);
  if (pools && !pools.has(jobs.url)) pools.set(jobs.url, start() as WorkerPool<Handlers>);
  const shared = pools?.get(jobs.url) as WorkerPool<Jobs> | undefined;
  if (shared && shared.threads <= threads) return { pool: shared, [Symbol.dispose](): void {} };
  const pool = start();
  return { pool, [Symbol.dispose]: () => pool[Symbol.dispose]() };
}

function sharedPools(context: RunContext | undefined): PoolsByUrl | undefined {
  return context && (poolsOfContext.get(context) ?? sharedPools(context.outer));
}
