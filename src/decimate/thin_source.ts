/** A whole run on one machine, for records in files or in memory. */
import type { CloudHeader, NumberedBatch } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { bytesOf } from "../store/bytes.ts";
import type { RoundRecord } from "../store/history.ts";
import { BLOCK_POINTS } from "./blocks/block.ts";
import { computeCosts } from "./eliminate/cost_phase.ts";
import { emitRecords } from "./emit/emit.ts";
import { orderProgressively } from "./emit/progressive.ts";
import { verdictOn } from "./emit/selection.ts";
import { summarise, type ThinSummary } from "./emit/summary.ts";
import { recordRound } from "./history.ts";
import { noNoise } from "./noise/jobs.ts";
import { warnOfNoise } from "./noise/warning.ts";
import type { Settings } from "./options.ts";
import { RunProgress } from "./progress.ts";
import { choosePoints } from "./run.ts";
import { budgetFor } from "./setup/budget.ts";
import { openStore, type Storage } from "./setup/open_store.ts";
import { startEngine } from "./setup/start_engine.ts";
import type { InputWatch } from "./source/input_watch.ts";
import { isInMemory, type Source } from "./source/pieces.ts";
import type { RunState } from "./state.ts";
import { ThreadExecutor } from "./threads.ts";

export interface Thinning {
  readonly source: Source;
  readonly header: CloudHeader;
  readonly settings: Settings;
  readonly context: RunContext;
  readonly progress?: RunProgress;
  readonly watch?: InputWatch;
  readonly wasDecoded?: boolean;
  /** Small blocks let a test put many borders in a small cloud. */
  readonly blockPoints?: number;
}

export interface Outcome {
  readonly summary: ThinSummary;
  /** Reads the source again, once. Absent if `max_rounds` paused the run. */
  readonly records?: () => AsyncIterable<NumberedBatch>;
}

export async function thinSource(thinning: Thinning): Promise<Outcome> {
  const { source, header, context, watch, blockPoints = BLOCK_POINTS } = thinning;
  const { progress = new RunProgress(context) } = thinning;
  const budget = await budgetFor(context, thinning.settings, source, header, thinning.wasDecoded);
  const isBounded = !isInMemory(source), { threads, callerHelps } = budget;
  const workers = startEngine(context, {
    threads,
    callerHelps,
    blockPoints,
    progress,
    watch,
    isBounded,
  });
  const storage = await openStore(thinning.settings, header, source, budget, context);
  const { store, history, saved, settings = thinning.settings } = storage;
  const executor = new ThreadExecutor({ ...workers, store, history }, source),
    { region } = executor;
  if (saved?.strays) {
    source.strays = new Uint32Array((await store.blobs.get(saved.strays)).buffer);
    executor.spared.push(saved.strays);
  }
  const run = { ...header, settings, blockPoints, keepsHistory: !!history, executor, context };
  const onRound = (state: RunState, record: RoundRecord): Promise<RunState> =>
    history ? keepRound(thinning, storage, executor, state, record) : Promise.resolve(state);
  const state = await choosePoints(run, onRound, saved);
  const summary = await summarise(run, state);
  if (summary.paused) return { summary };
  if (settings.order === "progressive") await orderProgressively(executor, region, state.kept);

  async function* records(): AsyncIterable<NumberedBatch> {
    const noise = noNoise();
    yield* emitRecords(region, settings, verdictOn(source, region, state), noise);
    workers.pool[Symbol.dispose]();
    warnOfNoise(context, noise, state.straySample);
    watch?.check();
    context.progress("writing", 1);
  }
  return { summary, records };
}

/** Leaves a kept store so that a later run can go on after this round. */
async function keepRound(
  { source, watch }: Thinning,
  { history, store, save }: Storage,
  executor: ThreadExecutor,
  state: RunState,
  record: RoundRecord,
): Promise<RunState> {
  const { region } = executor, { recipe } = state;
  // The paper's next round needs these costs. Other runs must go on as they would without a store.
  const updates = recipe.isAsPublished === true && recipe.steps[0] === "eliminate";
  const verdict = verdictOn(source, region, state);
  await recordRound(
    {
      ...region,
      history: history!,
      format: executor.formatFor(undefined, 0),
      parts: () => [{ verdict, firstId: 0 }],
      async listCosts(voxels): Promise<void> {
        const { pages } = await computeCosts(executor, state.kept, { updates, voxels });
        if (updates) state = { ...state, kept: pages, hasCosts: true };
      },
    },
    state,
    record,
  );
  if (source.strays?.length && !state.strays) {
    state = { ...state, strays: await store.blobs.put(bytesOf(source.strays)) };
    executor.spared.push(state.strays!);
  }
  // A round read from an input that changed must never be saved.
  watch?.check();
  await save!(state);
  return state;
}
