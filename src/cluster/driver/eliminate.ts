/** The steps that stand in for the passes of elimination, and for settling. */
import type { Page } from "../../decimate/blocks/block.ts";
import { BoxIndex } from "../../decimate/blocks/box_index.ts";
import { computeCosts } from "../../decimate/eliminate/cost_phase.ts";
import { thinBlocks } from "../../decimate/eliminate/darts.ts";
import { LEVEL_BINS } from "../../decimate/eliminate/removal_curve.ts";
import { removeAbove } from "../../decimate/eliminate/removal_phase.ts";
import { findThreshold } from "../../decimate/eliminate/threshold.ts";
import { rankByPreference } from "../../decimate/prefer/prefer.ts";
import { planSettling, settlePoints } from "../../decimate/refine/settle.ts";
import type { Box } from "../../kernel/box.ts";
import { type RoundFacts, thresholdAtKey } from "../tasks/rounds.ts";
import { dartsReach, type Wave, type WaveFacts } from "../tasks/turns.ts";
import { runsIn, selectKey } from "../work/sorted_keys.ts";
import { listsOf, standInFor, type Step, type Steps } from "./steps.ts";

/** As many as regions meet at a corner of a map. */
const MOST_WAVES = 4;

export function turnStandIns(steps: Steps): [unknown, unknown][] {
  const inWaves = async (
    candidates: readonly Page[],
    kept: readonly Page[],
    reach: number,
    run: (wave: Wave) => Promise<Step<WaveFacts>>,
  ): Promise<Page[]> => {
    const colours = colourRegions(steps.findings.boxes, reach);
    let lists = {
      candidates: listsOf(candidates),
      waiting: listsOf(candidates),
      kept: listsOf(kept),
    };
    for (let wave = 1;; wave++) {
      const step = await run({
        ...lists,
        colours,
        isFirst: wave === 1,
        isLast: wave === MOST_WAVES,
      });
      const waiting = listsOf(steps.standIn(step, "waiting"));
      if (waiting.length === 0) return steps.standIn(step, "pages");
      lists = { ...lists, waiting, kept: [`${step.name}/pages`] };
    }
  };
  return [
    standInFor(
      thinBlocks,
      (_, { plan, pages }, disks) =>
        inWaves(
          pages,
          [],
          dartsReach(disks),
          (wave) => steps.run("darts", steps.regions, { wave, plan, disks }),
        ),
    ),
    standInFor(settlePoints, async (engine, state) => {
      const settling = planSettling(engine, state);
      if (!settling) return { pages: state.pages };
      const run = (wave: Wave): Promise<Step<WaveFacts>> =>
        steps.run("settle", steps.regions, { wave, settling });
      return { pages: await inWaves(state.candidates!, state.pages, settling.rim.most, run) };
    }),
  ];
}

/** Regions within `reach` of each other get different colours. */
function colourRegions(boxes: readonly Box[], reach: number): number[] {
  const index = new BoxIndex(boxes), colours: number[] = [];
  for (const region of boxes.keys()) {
    const taken = new Set(index.around(region, reach).map((other) => colours[other]));
    colours[region] = 0;
    while (taken.has(colours[region])) colours[region]++;
  }
  return colours;
}

export function roundStandIns(steps: Steps): [unknown, unknown][] {
  const stepOfList = new Map<string, Step<RoundFacts>>();
  const pagesAfter = (step: Step<RoundFacts>): Page[] => {
    stepOfList.set(`${step.name}/pages`, step);
    return steps.standIn(step, "pages");
  };
  return [
    standInFor(
      computeCosts,
      async (_, pages) => pagesAfter(await steps.run("costs", steps.regions, listsOf(pages))),
    ),
    standInFor(
      rankByPreference,
      async (_, pages) => pagesAfter(await steps.run("rank", steps.regions, listsOf(pages))),
    ),
    standInFor(removeAbove, async (_, plan, pages, phase) => {
      const step = await steps.run("remove", steps.regions, { lists: listsOf(pages), plan, phase });
      const levels = new Array<number>(LEVEL_BINS).fill(0);
      let dirty = 0;
      for (const result of step.results()) {
        dirty += result.dirty;
        result.levels.forEach((count, bin) => levels[bin] += count);
      }
      return { pages: pagesAfter(step), threshold: phase.threshold, dirty, levels };
    }),
    standInFor(findThreshold, (_, [{ path }], excess) =>
      steps.remember("threshold", () => {
        const step = stepOfList.get(path)!;
        const runs = step.results().flatMap(({ keyEnds }, region) =>
          runsIn(steps.work.unitPath(step.name, region, "keys"), keyEnds)
        );
        return thresholdAtKey(selectKey(runs.toArray(), excess).key);
      })),
  ];
}
