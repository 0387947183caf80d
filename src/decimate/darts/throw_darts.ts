/** Each block is seeded with darts, eliminated and settled in one job. */
import type { Disks } from "../../kernel/even.ts";
import { blobsOf } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import { storeScaled, withSurvivors } from "../blocks/page_io.ts";
import { ampleScale } from "../blocks/scales.ts";
import { defineJob } from "../passes/engine.ts";
import type { Layer } from "../passes/layer.ts";
import { defineTurnPass } from "../passes/turns.ts";
import type { Step } from "../state.ts";
import { thinBlock } from "./darts_job.ts";
import { dartStyleOf } from "./style.ts";

/** A neighbour that has not had its turn is thinned along this far, so that no border is an edge. */
const RIM_SPACINGS = 3.2;
/** A count too far off would show in the spacing, so the pass is then done again. */
const MOST_TRIES = 3;

const runThinBlock = defineJob(thinBlock);

const thinBlocks = defineTurnPass<{ disks: Disks; heaviest: number }>({
  name: "darts",
  phase: { name: "round 0", share: 0.6 },
  reach: ({ disks }) => RIM_SPACINGS * disks.spacing,
  async turn(region, { model, block: own, waiting, finished }, orders) {
    const { store, blockPoints } = region, scale = ampleScale(own);
    const width = RIM_SPACINGS * orders.disks.spacing * scale;
    const rim = { least: width, most: width, mostPoints: Math.max(3 * blockPoints, 1 << 15) };
    using block = await lendBlock(store, own, [{ pages: waiting }], rim);
    using chosen = await lendBlock(store, { pages: [], box: own.box }, [{ pages: finished }], {
      ...rim,
      withRemoved: true,
    });
    const { page, ...survivors } = await runThinBlock(region, {
      ...orders,
      model,
      block,
      chosen,
      scale,
    });
    block[Symbol.dispose]();
    store.blobs.setAside(blobsOf(own.pages));
    return await withSurvivors(store, await storeScaled(store, own.path, page, model), survivors);
  },
});

export const throwDarts: Step = {
  async take({ executor }, { plan: { target, heaviest }, recipe, candidates, disks: sized }) {
    const planned = sized!, aim = (1 + dartStyleOf(recipe).margin) * (target ?? 0);
    const thin = (disks: Disks): Promise<Layer> =>
      thinBlocks(executor, candidates!, { disks, heaviest }, {
        name: "round 0",
        share: disks.effort > 1 ? 0.9 : recipe.anneals ? 0.08 : 0.6,
      });
    // Tries are quick, and the effort is spent once the count is right.
    let disks = { ...planned, effort: target === undefined ? planned.effort : 1 };
    let kept = await thin(disks);
    for (let tries = 1; target !== undefined && tries < MOST_TRIES; tries++) {
      const excess = kept.live / aim;
      if (isNearEnough(excess, target, planned.effort)) break;
      const widening = excess ** 0.55;
      const wider = {
        ...disks,
        radius: widening * disks.radius,
        spacing: widening * disks.spacing,
      };
      const again = await thin(wider);
      // On a lattice the count jumps, and another try is no likelier to hit it.
      if (Math.abs(again.live - aim) >= Math.abs(kept.live - aim)) break;
      [kept, disks] = [again, wider];
    }
    if (disks.effort < planned.effort) {
      kept = await thin(disks = { ...disks, effort: planned.effort });
    }
    return { kept, disks, figures: { wUp: disks.limit / disks.spacing ** 2 } };
  },
};

/**
 * The count of a few points is a matter of chance, and that of very many is dear to mend. Too many
 * do less harm than too few, since parting them widens the closest pair.
 */
function isNearEnough(excess: number, target: number, effort: number): boolean {
  const wanted = effort > 1 ? 0.004 : excess > 1 ? 0.03 : target < 500_000 ? 0.018 : 0.025;
  return Math.abs(excess - 1) < Math.max(wanted, 1 / Math.sqrt(target));
}
