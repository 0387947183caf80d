import { PointBatch } from "../cloud/batch.ts";
import type { RunHooks } from "../cloud/context.ts";
import type { Column } from "../cloud/dimensions.ts";
import { UsageError } from "../cloud/errors.ts";
import { dimensionOf } from "../cloud/layout.ts";
import { thinnedHeader } from "../decimate/setup/requirements.ts";
import { sourceOf } from "../decimate/source/pieces.ts";
import { thinSource } from "../decimate/thin_source.ts";
import { allIndices } from "../kernel/indices.ts";
import { startRun } from "./start_run.ts";

/** A name that no caller's dimension has. */
const INDEX = "\0index";

/** `blockPoints` is for tests, which need many borders in a small cloud. */
export async function thinArrays(
  columns: Readonly<Record<string, Column>>,
  options: RunHooks & object,
  blockPoints?: number,
): Promise<Uint32Array> {
  const run = startRun(options);
  await using context = run.context;
  const { settings } = run;
  const misplaced = (["store", "dimension", "mark", "mark_others"] as const).find((name) =>
    settings[name] !== undefined
  );
  if (misplaced) {
    throw new UsageError(`thinArrays returns indices, and takes no ${misplaced} option`);
  }

  const indices = allIndices(Object.values(columns)[0]?.length ?? 0);
  const batch = PointBatch.fromColumns({ ...columns, [INDEX]: indices });
  const header = { dimensions: batch.layout.fields.slice(0, -1).map(dimensionOf), origins: [] };
  thinnedHeader(header, settings);
  const source = sourceOf([batch]);
  const { summary, records } = await thinSource({ source, header, settings, context, blockPoints });
  const kept = new Uint32Array(summary.kept + summary.bypassed);
  let filled = 0;
  for await (const { batch: chosen } of records!()) {
    kept.set(chosen.column(INDEX), filled);
    filled += chosen.length;
  }
  return kept;
}
