/** Streams the source again against the kept ids. */
import { PointBatch } from "../../cloud/batch.ts";
import { nowhere } from "../../kernel/box.ts";
import { mapInOrder } from "../../workers/in_order.ts";
import { inJobs } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import { addNoise, type NoiseCount } from "../noise/jobs.ts";
import { defineJob, type Engine } from "../passes/engine.ts";
import type { Layer } from "../passes/layer.ts";
import type { Region } from "../passes/region.ts";
import { sweep } from "../passes/sweep.ts";
import { BITS_SHARE, type IdMarker } from "../source/id_set.ts";
import { type Piece, piecesOf, sizeOfPiece, type Source } from "../source/pieces.ts";
import type { Reading } from "../source/read_points.ts";
import { recordsToKeep, type RunState } from "../state.ts";
import { markIds, type SelectedPiece, selectPiece } from "./select_job.ts";

/** What a run keeps of a source, which on a cluster is a part of the input. */
export interface Verdict {
  readonly source: Source;
  readonly reading: Reading;
  /** How many of its points take part, how many of those are kept, and how many more as copies. */
  readonly eligible: number;
  readonly kept: number;
  readonly copies: number;
  /** The ids of the sampled strays, for counting the noise. */
  readonly sampledStrays: readonly number[];
  readonly markKept: IdMarker;
}

export interface Selection {
  readonly batch: PointBatch;
  readonly ids: Uint32Array;
  /** A value for each record, which says what became of it. */
  readonly fates: Uint8Array;
}

const runMarkIds = defineJob(markIds), runSelectPiece = defineJob(selectPiece);

/** The verdict on a whole input, whose kept points all lie in `region`. */
export function verdictOn(source: Source, region: Region, state: RunState): Verdict {
  const { plan: { reading, eligible }, straySample } = state;
  const { layer: kept, copies } = recordsToKeep(state);
  return {
    source,
    reading,
    eligible,
    kept: kept.live,
    copies,
    sampledStrays: straySample?.ids ?? [],
    markKept: markerOf(region, kept),
  };
}

/** For points that all lie in `region`. */
export function markerOf(region: Region, points: Layer): IdMarker {
  return async (bits, firstBit) => {
    const jobs = inJobs(region.pagesOf(points), region.blockPoints);
    await sweep(region, jobs, () => 0, async (pages) => {
      using block = await lendBlock(region.store, { pages, box: nowhere() });
      await runMarkIds(region, { model: points.model, block, bits, firstBit });
    });
  };
}

/** The records whose fate is one of `wanted`, in input order. `noise` learns of the kept ones. */
export async function* selectRecords(
  engine: Engine,
  verdict: Verdict,
  wanted: readonly number[],
  noise?: NoiseCount,
): AsyncIterable<Selection> {
  const { reading, copies, sampledStrays } = verdict, removed = verdict.eligible - verdict.kept;
  let ration = { copies, removed, credit: Math.floor(removed / 2) };
  // Each piece takes the ration of copies over from the one before, unless all are kept.
  const width = copies > 0 && copies < removed ? 1 : engine.pool;
  const pieces = mapInOrder(piecesWithBits(engine, verdict), width, async (task) => {
    await engine.stayAlert();
    const first = task.piece[0].firstId, size = sizeOfPiece(task.piece);
    const strays = noise && sampledStrays.filter((id) => id >= first && id < first + size);
    const selected = await runSelectPiece(engine, { ...task, reading, ration, wanted, strays });
    if (noise) addNoise(noise, selected.noise);
    ration = selected.ration;
    engine.progress.advance(size);
    return selected;
  });
  for await (const piece of pieces) yield* selectionsIn(piece);
}

function* selectionsIn({ bytes, layouts, ids, fates }: SelectedPiece): Iterable<Selection> {
  let [start, at] = [0, 0];
  for (const { layout, count } of layouts.filter(({ count }) => count > 0)) {
    const batch = new PointBatch(layout, bytes.subarray(at, at += count * layout.recordSize));
    yield {
      batch,
      ids: ids.subarray(start, start + count),
      fates: fates.subarray(start, start += count),
    };
  }
}

async function* piecesWithBits(
  { context: { memory } }: Engine,
  { source, markKept }: Verdict,
): AsyncIterable<{ piece: Piece; keptBits: Int32Array; firstBit: number }> {
  const room = Math.ceil(Math.min(source.count, 8 * BITS_SHARE * memory) / 32);
  const bits = new Int32Array(new SharedArrayBuffer(4 * room));
  let windowStart = 0, windowEnd = 0;
  for (const piece of piecesOf(source)) {
    const first = piece[0].firstId, end = first + sizeOfPiece(piece);
    if (end > windowEnd) {
      if (windowEnd > 0) bits.fill(0);
      [windowStart, windowEnd] = [first, first + 32 * room];
      await markKept(bits, windowStart);
    }
    const word = (first - windowStart) >>> 5;
    const keptBits = bits.slice(word, Math.ceil((end - windowStart) / 32));
    yield { piece, keptBits, firstBit: windowStart + 32 * word };
  }
}
