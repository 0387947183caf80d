/** Refinement: the passes after elimination that choose again among the candidates and spares. */
import { type Engine, runPass } from "../engine.ts";
import { settlesPoints } from "../options.ts";
import type { RunState, Step } from "../state.ts";
import { fillHoles } from "./fill.ts";
import { partPairs } from "./pairs.ts";
import { settlePoints } from "./settle.ts";

/** The phase's next pass. */
export async function refine(engine: Engine, before: RunState): Promise<Step> {
  const { settings: { mode, radius } } = engine;
  const { disks } = before.plan;
  const passes = [
    ...settlesPoints(mode) && !disks ? [settlePoints] : [],
    ...radius !== undefined || disks ? [partPairs, fillHoles] : [],
  ];
  const changes = await runPass<[RunState], Promise<Partial<RunState>>>(
    engine,
    passes[before.pass],
    before,
  );
  const [round, pass] = [before.round + 1, before.pass + 1];
  const state: RunState = { ...before, ...changes, hasCosts: false, round, pass };
  return {
    state: pass < passes.length
      ? state
      : { ...state, next: "emit", candidates: undefined, spares: undefined },
    dirty: 0,
    restores: passes[before.pass] !== partPairs,
  };
}
