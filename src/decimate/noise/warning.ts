/** Under `noise=keep`, estimates how much of the output is noise, at next to no cost. */
import type { RunContext } from "../../cloud/context.ts";
import { liveIn, someOf } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import { defineJob } from "../passes/engine.ts";
import type { Layer } from "../passes/layer.ts";
import type { Region } from "../passes/region.ts";
import { sweep } from "../passes/sweep.ts";
import type { Step, StraySample } from "../state.ts";
import { type NoiseCount, straysInBlock } from "./jobs.ts";

/** Pages are sampled until they hold this share of the points, or a block's worth. */
const SAMPLED_SHARE = 1 / 64;
const MOST_IDS = 2000;
const WARNING_SHARE = 0.01;

const runStraysInBlock = defineJob(straysInBlock);

/** It looks among the points that the choice starts from, which are the likely survivors. */
export const sampleStrays: Step = {
  async take({ executor }, { plan: { reading: { metric, preference } }, kept }) {
    // In plan, strays are no likelier to be kept than other points, unless heights are preferred.
    const heightScale = metric?.isPlan ? metric.heightScale : undefined;
    if (heightScale && (metric?.globe || preference?.dimension !== "Z")) return {};
    return {
      straySample: await executor.sample(
        "strays",
        (region) => straysAmong(region, kept, heightScale),
      ),
    };
  },
};

async function straysAmong(
  region: Region,
  points: Layer,
  heightScale?: number,
): Promise<StraySample | undefined> {
  const pages = region.pagesOf(points);
  const share = Math.max(SAMPLED_SHARE, region.blockPoints / liveIn(pages));
  const sampled = someOf(pages, Math.max(2, Math.round(pages.length * share)));
  const found = await sweep(region, sampled, () => 0, async (page) => {
    using block = await lendBlock(region.store, { pages: [page], box: page.box });
    return await runStraysInBlock(region, { model: points.model, block, heightScale });
  });
  const all = found.flat(), stride = Math.ceil(all.length / MOST_IDS);
  if (all.length === 0) return undefined;
  const ids = all.filter((_, index) => index % stride === 0);
  return { ids, weight: stride * points.live / liveIn(sampled) };
}

/** The count is of all the kept records, and its strays are those of the `sample`. */
export function warnOfNoise(context: RunContext, count: NoiseCount, sample?: StraySample): void {
  const share = Math.min(1, (count.flagged + count.strays * (sample?.weight ?? 0)) / count.kept);
  if (!(share > WARNING_SHARE)) return;
  context.warn(
    `about ${
      Math.round(100 * share)
    } % of the kept points are noise (withheld, of class 7 or 18, ` +
      "or isolated, far from any surface); noise=drop (--noise drop) discards such points first",
  );
}
