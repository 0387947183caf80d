/**
 * Thins huge, unevenly dense laser scans to an exact number of evenly spread original points.
 * Import this module for the library, or run it for the command.
 *
 * ```ts
 * await thinFiles("scan.laz", "thin.laz", { ratio: 0.1 });
 * ```
 *
 * Each function loads its code when first called, which keeps every start short.
 *
 * @module
 */
import type { PointBatch } from "./src/cloud/batch.ts";
import type { RunHooks } from "./src/cloud/context.ts";
import type { Column } from "./src/cloud/dimensions.ts";
import type { ClusterOptions } from "./src/cluster/options.ts";
import type { ThinOptions } from "./src/decimate/options.ts";
import type { Guarantee } from "./src/decimate/emit/guarantee.ts";
import type { ThinSummary } from "./src/decimate/emit/summary.ts";
import type { FileOptions } from "./src/delivery/overrides.ts";
import type { EachOption, FilesSummary } from "./src/library/file_job.ts";
import type { TransferSummary } from "./src/library/transfer_files.ts";
import type { TransferOptions } from "./src/library/transfer_options.ts";

export * from "./plugin/register.ts";
export { PointBatch } from "./src/cloud/batch.ts";
export type { Progress } from "./src/cloud/context.ts";
export { PoissonDiskError, UsageError } from "./src/cloud/errors.ts";
export type {
  ClusterOptions,
  Column,
  FileOptions,
  FilesSummary,
  Guarantee,
  RunHooks,
  ThinOptions,
  ThinSummary,
  TransferOptions,
  TransferSummary,
};

/** Typed arrays of one length, keyed by dimension name: `{ X, Y, Z, Intensity }`. */
export type Columns = Readonly<Record<string, Column>>;

/**
 * Thins files as one cloud. An input is a file, a folder, a pattern, `@LIST` or a `.vpc` index. The
 * output is a file, or `FOLDER/` or `NAME.vpc` for a tile from each input. Formats follow the
 * extensions. Nothing appears until all is complete. With `cluster`, tasks do the work. With
 * `each`, every input is a cloud of its own.
 */
export async function thinFiles(
  inputs: string | readonly string[],
  output: string,
  options: ThinOptions & FileOptions & EachOption & ClusterOptions & RunHooks,
): Promise<FilesSummary> {
  const { cluster, work, tasks, sbatch, ...others } = options ?? {};
  if ((cluster ?? work ?? tasks ?? sbatch) !== undefined) {
    const { thinOnCluster } = await import("./src/cluster/thin_on_cluster.ts");
    return await thinOnCluster([inputs].flat(), output, options);
  }
  const library = await import("./src/library/thin_files.ts");
  return await library.thinFiles([inputs].flat(), output, others);
}

/**
 * Thins a stream of any length, out of core. It is read once, to its end, before the first kept
 * point comes. The first batch's dimensions are those that the options can name.
 */
export async function* thinStream(
  batches: AsyncIterable<PointBatch | Columns> | Iterable<PointBatch | Columns>,
  options: ThinOptions & RunHooks,
): AsyncIterable<PointBatch> {
  const library = await import("./src/library/thin_stream.ts");
  yield* library.thinStream(batches, options);
}

/**
 * Thins points in memory, without DuckDB or files, and returns the indices of those that survive:
 * rising, or in progressive order. They are the points that {@link thinFiles} would keep.
 */
export async function thinArrays(
  columns: Columns,
  options:
    & Omit<ThinOptions, "dimension" | "store" | "resume" | "max_rounds" | "temp_dir">
    & RunHooks,
): Promise<Uint32Array> {
  const library = await import("./src/library/thin_arrays.ts");
  return await library.thinArrays(columns, options);
}

/**
 * Gives every point of the full cloud the named fields of its nearest point in the thin one; of
 * several as near, the first. Both may be of any size. Inputs and output are as in {@link thinFiles}.
 */
export async function transferFiles(
  thin: string | readonly string[],
  full: string | readonly string[],
  output: string,
  options: TransferOptions & RunHooks,
): Promise<TransferSummary> {
  const library = await import("./src/library/transfer_files.ts");
  return await library.transferFiles([thin].flat(), [full].flat(), output, options);
}

/**
 * For each of the `full` points, the index of the nearest of the `thin` ones; of several as near,
 * the lowest. It is -1 for a point whose coordinates are not finite, and where there is none.
 */
export async function nearestIndices(
  thin: Columns,
  full: Columns,
  options: Pick<ThinOptions, "distance"> & RunHooks = {},
): Promise<Int32Array> {
  const library = await import("./src/library/nearest_indices.ts");
  return await library.nearestIndices(thin, full, options);
}

/** Runs SQL on a kept store or a cluster's work folder, and returns an object for each row, numbers as numbers. */
export async function queryStore(
  store: string,
  sql: string,
  options: { readonly signal?: AbortSignal } = {},
): Promise<Record<string, unknown>[]> {
  const library = await import("./src/cluster/query.ts");
  return await library.queryStore(store, sql, options.signal);
}

if (import.meta.main) {
  const { main } = await import("./src/cli/main.ts");
  Deno.exit(await main(Deno.args));
}
