/** Streams the source again against the kept ids. */
import { PointBatch } from "../../cloud/batch.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import { nowhere } from "../../kernel/box.ts";
import { voxelsOf } from "../../store/voxel_grid.ts";
import { mapInOrder } from "../../workers/in_order.ts";
import { inJobs, liveIn, type Page } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import { sweep } from "../blocks/sweep.ts";
import type { Engine } from "../engine.ts";
import type { NoiseTally } from "../noise/warning.ts";
import { type Piece, piecesOf, sizeOfPiece } from "../source/pieces.ts";
import type { RunState } from "../state.ts";
import { KEPT_COPY, type SelectedPiece } from "./select_job.ts";

/** What a run keeps. */
export type Choice = Pick<RunState, "plan" | "pages" | "next" | "straySample">;

export interface Selection {
  readonly batch: PointBatch;
  readonly ids: Uint32Array;
  readonly fates: Uint8Array;
}

/** The kept ids are held as bits, as many at a time as fit in this share of the memory budget. */
const BITS_SHARE = 0.03;

/** Records to keep beyond the distinct positions, of which there may be fewer than the target. */
export function copiesToKeep({ plan, pages, next }: Choice): number {
  return next === "emit" ? Math.max(0, (plan.target ?? 0) - liveIn(pages)) : 0;
}

/** The records whose fate is one of `wanted`, in input order. `tally` learns of the kept ones. */
export async function* selectRecords(
  engine: Engine,
  choice: Choice,
  wanted: readonly number[],
  tally?: NoiseTally,
): AsyncIterable<Selection> {
  const { pool, progress } = engine;
  const { plan: { reading, eligible }, pages } = choice;
  const removed = eligible - liveIn(pages);
  let ration = { copies: copiesToKeep(choice), removed, credit: Math.floor(removed / 2) };
  // Each piece takes the ration of copies over from the one before.
  const width = ration.copies > 0 ? 1 : pool;
  const pieces = mapInOrder(piecesWithBits(engine, pages), width, async (task) => {
    await engine.stayAlert();
    const first = task.piece[0].firstId, size = sizeOfPiece(task.piece);
    const strays = tally?.straysIn(first, first + size);
    const selected = await pool.run("selectPiece", { ...task, reading, ration, wanted, strays });
    tally?.add(selected.noise);
    ration = selected.ration;
    progress.advance(size);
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
  engine: Engine,
  pages: readonly Page[],
): AsyncIterable<{ piece: Piece; keptBits: Int32Array; firstBit: number }> {
  const { source, context: { memory } } = engine;
  const room = Math.ceil(Math.min(source.count, 8 * BITS_SHARE * memory) / 32);
  const bits = new Int32Array(new SharedArrayBuffer(4 * room));
  let windowStart = 0, windowEnd = 0;
  for (const piece of piecesOf(source)) {
    const first = piece[0].firstId, end = first + sizeOfPiece(piece);
    if (end > windowEnd) {
      if (windowEnd > 0) bits.fill(0);
      [windowStart, windowEnd] = [first, first + 32 * room];
      await markKept(engine, pages, bits, windowStart);
    }
    const word = (first - windowStart) >>> 5;
    const keptBits = bits.slice(word, Math.ceil((end - windowStart) / 32));
    yield { piece, keptBits, firstBit: windowStart + 32 * word };
  }
}

async function markKept(
  engine: Engine,
  kept: readonly Page[],
  bits: Int32Array,
  firstBit: number,
): Promise<void> {
  const { store, model, pool, blockPoints } = engine;
  await sweep(engine, inJobs(kept, blockPoints), () => 0, async (pages) => {
    using block = await lendBlock(store, { pages, box: nowhere() });
    await pool.run("markIds", { model, block, bits, firstBit });
  });
}

/** Lists the kept copies among a kept store's survivors. At no distance, their cost is infinite. */
export async function recordCopies(engine: Engine, choice: Choice): Promise<void> {
  if (copiesToKeep(choice) === 0) return;
  for await (const { batch, ids } of selectRecords(engine, choice, [KEPT_COPY])) {
    const axes = POSITION.map((name) => batch.column(name));
    const positions = new Float64Array(3 * ids.length).map((_, at) =>
      axes[at % 3][Math.floor(at / 3)]
    );
    const costs = new Float64Array(ids.length).fill(Infinity);
    await engine.history!.addSurvivors({
      // The store takes their buffer away, which other selections share.
      ids: ids.slice(),
      voxels: voxelsOf(positions, choice.plan.voxels),
      costs,
    });
  }
}
