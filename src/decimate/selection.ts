/** Streams the source again, with the fate of each record. */
import type { PointBatch } from "../cloud/batch.ts";
import { POSITION } from "../cloud/dimensions.ts";
import { voxelsOf } from "../store/voxel_grid.ts";
import { liveIn, type Part } from "./blocks/block.ts";
import { visitLive } from "./blocks/part_io.ts";
import type { Engine } from "./engine.ts";
import type { Plan } from "./plan.ts";
import { eligibilityTest, ELIGIBLE, indicesOf } from "./source/eligibility.ts";
import { readSlice, slicesOf } from "./source/pieces.ts";

/** Fates beyond the statuses of `eligibility.ts`. A record that stays ELIGIBLE was removed. */
export const KEPT = 3, KEPT_COPY = 4;

export interface Selection {
  /** Valid only until the next selection is asked for. */
  readonly batch: PointBatch;
  readonly firstId: number;
  readonly fates: Uint8Array;
}

/** The kept ids are held as bits, for this many ids at a time: 32 MB. */
const WINDOW_IDS = 2 ** 28;

/** `copies` more records are kept, spread evenly over those that coincide with a live point. */
export async function* selectRecords(
  engine: Engine,
  plan: Plan,
  parts: readonly Part[],
  copies: number,
): AsyncIterable<Selection> {
  const { source, progress } = engine;
  const test = eligibilityTest(plan.reading, plan.reading.isFinite);
  const removedCount = plan.eligible - liveIn(parts);
  let credit = Math.floor(removedCount / 2);
  let window = { first: 0, end: 0, bits: new Int32Array(0) as Int32Array };
  for (const slice of slicesOf(source)) {
    await engine.stayAlert();
    const { firstId, count } = slice;
    if (firstId + count > window.end) {
      const end = Math.min(source.count, firstId + WINDOW_IDS);
      window = { first: firstId, end, bits: await keptBits(engine, parts, firstId, end) };
    }
    const batch = readSlice(slice);
    const fates = test(batch) ?? new Uint8Array(count).fill(ELIGIBLE);
    markSetBits(window.bits, firstId - window.first, fates);
    for (let record = 0; copies > 0 && record < count; record++) {
      if (fates[record] !== ELIGIBLE || (credit += copies) < removedCount) continue;
      fates[record] = KEPT_COPY;
      credit -= removedCount;
    }
    yield { batch, firstId, fates };
    progress.advance(count);
  }
}

async function keptBits(
  engine: Engine,
  parts: readonly Part[],
  first: number,
  end: number,
): Promise<Int32Array> {
  const bits = new Int32Array(Math.ceil((end - first) / 32));
  for (const part of parts.filter(({ live }) => live > 0)) {
    await engine.stayAlert();
    await visitLive(engine.store, part, engine.model.format, (id) => {
      if (id >= first && id < end) bits[(id - first) >>> 5] |= 1 << (id - first);
    });
  }
  return bits;
}

function markSetBits(bits: Int32Array, start: number, fates: Uint8Array): void {
  for (let word = start >>> 5; 32 * word < start + fates.length; word++) {
    for (let left = bits[word]; left !== 0; left &= left - 1) {
      const record = 32 * word + 31 - Math.clz32(left & -left) - start;
      if (record >= 0 && record < fates.length) fates[record] = KEPT;
    }
  }
}

/** Lists the kept copies among a kept store's survivors. At no distance, their cost is infinite. */
export async function recordCopies(
  engine: Engine,
  plan: Plan,
  parts: readonly Part[],
  copies: number,
): Promise<void> {
  if (copies === 0) return;
  for await (const { batch, firstId, fates } of selectRecords(engine, plan, parts, copies)) {
    const records = indicesOf(fates, KEPT_COPY);
    const axes = POSITION.map((name) => batch.column(name));
    const positions = new Float64Array(3 * records.length)
      .map((_, at) => axes[at % 3][records[Math.floor(at / 3)]]);
    await engine.history!.addSurvivors({
      ids: records.map((record) => firstId + record),
      voxels: voxelsOf(positions, plan.voxels),
      costs: new Float64Array(records.length).fill(Infinity),
    });
  }
}
