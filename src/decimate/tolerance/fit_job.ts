/** The job that chooses one block's points for a tolerance. */
import { type Box, boxOf } from "../../kernel/box.ts";
import { indicesWhere } from "../../kernel/indices.ts";
import { REMOVED } from "../../kernel/rank.ts";
import { scratch, unclearedScratch } from "../../kernel/scratch.ts";
import { type Effort, fit } from "../../kernel/tolerance/fit.ts";
import { KEPT, type Outcome, PINNED } from "../../kernel/tolerance/patch.ts";
import { pinEvenly } from "../../kernel/tolerance/spread.ts";
import { Surface } from "../../kernel/tolerance/surface/surface.ts";
import { Terrain } from "../../kernel/tolerance/terrain/terrain.ts";
import type { Gathered } from "../blocks/gather.ts";
import type { LentBlock } from "../blocks/lend.ts";
import { type BlockTask, gatherTrimmed } from "../blocks/neighbourhood.ts";
import { buildPage, type NewPage } from "../blocks/page.ts";
import { positionsOf } from "../blocks/rows.ts";
import { spacingsOf } from "../blocks/scales.ts";
import { measure, type Metric } from "../source/metric.ts";
import { type Errors, errorsOf } from "./errors.ts";

export interface FitTask extends BlockTask {
  /** The block's kept points so far, and those around it. */
  readonly chosen: LentBlock;
  readonly unseen: readonly Box[];
  /** Given for terrain, whose rows hold the input's own coordinates. */
  readonly plan?: Metric;
  readonly tolerance: number;
  readonly effort: Effort;
  /** Given to pin points first, so that every point has one as near. */
  readonly spacing?: number;
}

export interface Fitted {
  /** The kept rows, unless they are as before. */
  readonly made?: { readonly page: NewPage; readonly ranks: Int32Array };
  /** They hold every point that was removed or kept anew. */
  readonly changes: Box[];
  readonly errors: Errors;
  /** How many more points the block could keep. */
  readonly spare: number;
  readonly dependsOn: Box;
}

/** Changes beyond this many share one box. */
const MOST_CHANGES = 12;

/** A kept row's rank is twice its place among the block's rows, plus 1 if it is pinned. */
const rankOf = (row: number, state: number): number => 2 * row + +(state === PINNED);
const stateOf = (rank: number): number => rank & 1 ? PINNED : KEPT;

export function fitBlock(task: FitTask): Fitted {
  const { model, model: { format }, plan, tolerance, spacing } = task;
  const [all, chosen] = [task.block, task.chosen].map((block) => gatherTrimmed(block, format));
  const around = chosen.rows.subarray(chosen.ownCount * format.words);
  const rows = unclearedScratch(Int32Array, all.rows.length + around.length);
  rows.set(all.rows);
  rows.set(around, all.rows.length);
  const positions = positionsOf(rows, format), states = statesOf(all, chosen);
  const patch = { positions, states, ownCount: all.ownCount, unseen: task.unseen };
  const before = states.slice(0, all.ownCount);
  if (spacing !== undefined) {
    pinEvenly(measure(positions.slice(), plan), states, spacing, spacingsOf(model, rows).scales);
  }
  const approximation = new (plan ? Terrain : Surface)(patch, tolerance);
  const outcome = fit(approximation, task.effort);

  const changed = differences(before, outcome.states);
  const places = new Float64Array(3 * changed.length)
    .map((_, at) => positions[3 * changed[at / 3 | 0] + at % 3]);
  const isNew = changed.length > 0 || task.chosen.own.length === 0;
  return {
    made: isNew ? keptPage(task, { positions, rows }, outcome) : undefined,
    changes: changed.length > MOST_CHANGES
      ? [boxOf(places)]
      : Array.from(changed, (_, index) => boxOf(places, index, index + 1)),
    errors: errorsOf(outcome.errors, tolerance),
    spare: outcome.capacity - approximation.keptCount,
    dependsOn: outcome.dependsOn,
  };
}

/** For the block's points and its rim, and then for the kept points around it. */
function statesOf({ ranks: { length } }: Gathered, { ranks, ownCount }: Gathered): Uint8Array {
  const states = scratch(Uint8Array, length + ranks.length - ownCount);
  for (let index = 0; index < ranks.length; index++) {
    states[index < ownCount ? ranks[index] >> 1 : length + index - ownCount] = stateOf(
      ranks[index],
    );
  }
  return states;
}

function differences(before: Uint8Array, after: Uint8Array): number[] {
  const points: number[] = [];
  for (let point = 0; point < before.length; point++) {
    if (before[point] !== after[point]) points.push(point);
  }
  return points;
}

/** A page cannot be empty, so that of a block which keeps nothing has one removed row. */
function keptPage(
  { model: { format } }: FitTask,
  all: { positions: Float64Array; rows: Int32Array },
  { states }: Outcome,
): Fitted["made"] {
  const kept = indicesWhere(states.length, (point) => states[point] !== 0);
  const page = buildPage(all, kept.length > 0 ? kept : Int32Array.of(0), format.words, true);
  const ranks = kept.length > 0
    ? kept.map((row) => rankOf(row, states[row]))
    : Int32Array.of(REMOVED);
  return { page, ranks };
}
