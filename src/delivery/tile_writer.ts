/** Writes one tile, and notes what an index needs to know of it. */
import type { PointBatch } from "../cloud/batch.ts";
import type { CloudHeader } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { POSITION } from "../cloud/dimensions.ts";
import { createSink, writableFormat } from "../formats/output.ts";
import type { PendingFile } from "../formats/pending_file.ts";
import type { Bounds } from "./input_file.ts";
import { type FileOptions, optionsFor } from "./overrides.ts";

/** Plain data, which survives JSON. */
export interface TileFacts {
  readonly path: string;
  readonly count: number;
  /** Absent if no point has a finite position. */
  readonly bounds?: Bounds;
}

export interface FinishedTile extends TileFacts {
  /** Complete, and waiting for `publishTogether`. */
  readonly file: PendingFile;
}

export interface FilledTile {
  readonly count: number;
  finish(): Promise<FinishedTile>;
}

/**
 * Writes `batches` under `header`, which is that of the tile's own input, as `thinnedHeader` gives
 * it. Finishing is a step of its own, so that it can overlap with the filling of the next tile.
 */
export async function fillTile(
  path: string,
  header: CloudHeader,
  batches: AsyncIterable<PointBatch> | Iterable<PointBatch>,
  options: FileOptions,
  context: RunContext,
): Promise<FilledTile> {
  const writerOptions = optionsFor("writers", writableFormat(path), options);
  const sink = await createSink(path, header, context, writerOptions);
  const bounds = { min: POSITION.map(() => Infinity), max: POSITION.map(() => -Infinity) };
  let count = 0;
  for await (const batch of batches) {
    widen(bounds, batch);
    count += batch.length;
    await sink.write(batch);
  }
  return {
    count,
    async finish(): Promise<FinishedTile> {
      await sink.finish();
      return { path, count, ...bounds.min.every(Number.isFinite) && { bounds }, file: sink.file };
    },
  };
}

function widen({ min, max }: { min: number[]; max: number[] }, batch: PointBatch): void {
  for (const [axis, name] of POSITION.entries()) {
    const values = batch.column(name);
    let [least, most] = [min[axis], max[axis]];
    for (let point = 0; point < values.length; point++) {
      if (values[point] < least) least = values[point];
      if (values[point] > most) most = values[point];
    }
    [min[axis], max[axis]] = [least, most];
  }
}
