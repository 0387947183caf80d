/** What a run tells its caller. */
import { liveIn, type Page, planBlocks } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import { sweep } from "../blocks/sweep.ts";
import { type Engine, runPass } from "../engine.ts";
import { droppedIn, type RunState } from "../state.ts";
import { copiesToKeep } from "./selection.ts";

/** What a run did. */
export interface ThinSummary {
  /** Records read. */
  readonly input: number;
  /** Points that the thinning kept; in a paused run, those left so far. */
  readonly kept: number;
  /** Points that failed `where`, which all survive beside the kept ones. */
  readonly bypassed: number;
  /** Points dropped for non-finite coordinates, or as noise. */
  readonly dropped: number;
  /** With `noise=drop`, how many of those were withheld or of class 7 or 18. */
  readonly flagged?: number;
  /** With `noise=drop`, how many of those were strays. */
  readonly strays?: number;
  /** Rounds done, without pre-thinning. */
  readonly rounds: number;
  /** The median distance from a kept point to the nearest other, estimated from a sample. */
  readonly spacing: number;
  /** Whether `max_rounds` stopped the run before its end, in which case there is no output. */
  readonly paused: boolean;
}

const SAMPLED_BLOCKS = 6;
const SAMPLES = 600;

export async function summarise(engine: Engine, state: RunState): Promise<ThinSummary> {
  const { plan, pages } = state, { eligible, flagged, strays = 0 } = plan;
  return {
    input: engine.source.count,
    kept: liveIn(pages) + copiesToKeep(state),
    bypassed: engine.source.count - eligible - droppedIn(plan),
    dropped: droppedIn(plan),
    ...flagged !== undefined && { flagged, strays },
    rounds: state.round,
    spacing: await runPass(engine, medianSpacing, pages),
    paused: state.next !== "emit",
  };
}

export async function medianSpacing(engine: Engine, pages: readonly Page[]): Promise<number> {
  const { store, model, pool } = engine;
  const all = planBlocks(pages, engine.blockPoints);
  const step = Math.ceil(all.length / SAMPLED_BLOCKS);
  const blocks = all.filter((_, index) => index % step === step >> 1);
  const live = liveIn(blocks.flatMap((block) => block.pages));
  const samples = await sweep(engine, blocks, () => 0, async (own) => {
    using block = await lendBlock(store, own);
    const samples = Math.ceil(SAMPLES * own.live / live);
    return [...await pool.run("sampleSpacings", { model, block, samples })];
  });
  const spacings = Float64Array.from(samples.flat()).sort();
  return spacings[spacings.length >> 1] ?? 0;
}
