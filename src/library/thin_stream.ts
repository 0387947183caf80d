import { PointBatch } from "../cloud/batch.ts";
import type { RunHooks } from "../cloud/context.ts";
import type { Column } from "../cloud/dimensions.ts";
import { dimensionOf } from "../cloud/layout.ts";
import { thinCloud } from "../decimate/thin_cloud.ts";
import { startRun } from "./start_run.ts";

type Given = PointBatch | Readonly<Record<string, Column>>;

export async function* thinStream(
  input: AsyncIterable<Given> | Iterable<Given>,
  options: RunHooks & object,
): AsyncIterable<PointBatch> {
  const run = startRun(options);
  await using context = run.context;
  await using batches = asBatches(input);
  // The first batch says which dimensions there are.
  const first = await batches.next();
  if (first.done) return;
  const { cloud } = await thinCloud(
    {
      header: { dimensions: first.value.layout.fields.map(dimensionOf), origins: [] },
      async *batches(): AsyncIterable<PointBatch> {
        yield first.value;
        yield* batches;
      },
    },
    run.settings,
    context,
  );
  if (cloud) yield* cloud.batches();
}

async function* asBatches(
  input: AsyncIterable<Given> | Iterable<Given>,
): AsyncGenerator<PointBatch> {
  for await (const given of input) {
    yield given instanceof PointBatch ? given : PointBatch.fromColumns(given);
  }
}
