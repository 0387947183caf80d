/** Streams the source again against the kept ids. */
import { PointBatch } from "../../cloud/batch.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import { voxelsOf } from "../../store/voxel_grid.ts";
import { mapInOrder } from "../../workers/in_order.ts";
import { liveIn, type Page } from "../blocks/block.ts";
import { visitLive } from "../blocks/page_io.ts";
import { sweep } from "../blocks/sweep.ts";
import type { Engine } from "../engine.ts";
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

/** The records whose fate is one of `wanted`, in input order. */
export async function* selectRecords(
  engine: Engine,
  choice: Choice,
  wanted: readonly number[],
): AsyncIterable<Selection> {
  const { pool, progress } = engine;
  const { plan: { reading, eligible }, pages } = choice;
  const removed = eligible - liveIn(pages);
  let ration = { copies: copiesToKeep(choice), removed, credit: Math.floor(removed / 2) };
  // Each piece takes the ration of copies over from the one before.
  const width = ration.copies > 0 ? 1 : pool.capacity;
  const pieces = mapInOrder(piecesWithBits(engine, pages), width, async (task) => {
    await engine.stayAlert();
    const selected = await pool.run("selectPiece", { ...task, reading, ration, wanted });
    ration = selected.ration;
    progress.advance(sizeOfPiece(task.piece));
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
  let window = { first: 0, end: 0, bits: new Int32Array(0) as Int32Array };
  for (const piece of piecesOf(engine.source)) {
    const first = piece[0].firstId, end = first + sizeOfPiece(piece);
    if (end > window.end) {
      const windowEnd = Math.min(
        engine.source.count,
        first + Math.floor(8 * BITS_SHARE * engine.context.memory),
      );
      window = { first, end: windowEnd, bits: await keptBits(engine, pages, first, windowEnd) };
    }
    const word = (first - window.first) >>> 5;
    const bits = window.bits.slice(word, Math.ceil((end - window.first) / 32));
    yield { piece, keptBits: bits, firstBit: window.first + 32 * word };
  }
}

async function keptBits(
  engine: Engine,
  pages: readonly Page[],
  first: number,
  end: number,
): Promise<Int32Array> {
  const bits = new Int32Array(Math.ceil((end - first) / 32));
  const mark = (id: number): void => {
    const bit = id - first;
    if (bit >= 0 && id < end) bits[bit >>> 5] |= 1 << bit;
  };
  const { store, model: { format } } = engine;
  await sweep(
    engine,
    pages.filter(({ live }) => live > 0),
    () => 0,
    (page) => visitLive(store, page, format, mark),
  );
  return bits;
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
      ids,
      voxels: voxelsOf(positions, choice.plan.voxels),
      costs,
    });
  }
}
