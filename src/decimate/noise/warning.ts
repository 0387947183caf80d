/** Under `noise=keep`, estimates how much of the output is noise, at next to no cost. */
import { liveIn, type Page } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import { sweep } from "../blocks/sweep.ts";
import type { Engine } from "../engine.ts";
import type { Plan, StraySample } from "../state.ts";
import type { NoiseCount } from "./jobs.ts";

/** Pages are sampled until they hold this share of the points, or a block's worth. */
const SAMPLED_SHARE = 1 / 64;
const MOST_IDS = 2000;
const WARNING_SHARE = 0.01;

/** `pages` are those that the choice starts from, so the strays are among the likely survivors. */
export async function sampleStrays(
  engine: Engine,
  { reading: { metric, preference } }: Plan,
  pages: readonly Page[],
): Promise<StraySample | undefined> {
  const { store, model, pool, blockPoints } = engine;
  // In plan, strays are no likelier to be kept than other points, unless heights are preferred.
  const heightScale = metric?.isPlan ? metric.heightScale : undefined;
  if (heightScale && (metric?.globe || preference?.dimension !== "Z")) return undefined;
  const live = liveIn(pages);
  if (live === 0) return undefined;
  const wanted = Math.max(
    2,
    Math.round(pages.length * Math.max(SAMPLED_SHARE, blockPoints / live)),
  );
  const step = Math.ceil(pages.length / wanted);
  const sampled = pages.filter(({ live }, index) => live > 0 && index % step === step >> 1);
  const found = await sweep(engine, sampled, () => 0, async (page) => {
    using block = await lendBlock(store, { pages: [page], box: page.box });
    return [...await pool.run("sampleStrays", { model, block, heightScale })];
  });
  const all = found.flat(), stride = Math.ceil(all.length / MOST_IDS);
  if (all.length === 0) return undefined;
  const ids = all.filter((_, index) => index % stride === 0);
  return { ids, stands: stride * live / liveIn(sampled) };
}

/** Sums up the noise that jobs count among the kept records. */
export class NoiseTally {
  #kept = 0;
  #noise = 0;

  constructor(private readonly sample: StraySample = { ids: [], stands: 0 }) {}

  /** The sampled strays whose ids are from `first` up to `end`. */
  straysIn(first: number, end: number): number[] {
    return this.sample.ids.filter((id) => id >= first && id < end);
  }

  add({ kept, flagged, strays }: NoiseCount): void {
    this.#kept += kept;
    this.#noise += flagged + strays * this.sample.stands;
  }

  warn({ context }: Engine): void {
    const share = Math.min(1, this.#noise / this.#kept);
    if (!(share > WARNING_SHARE)) return;
    context.warn(
      `about ${
        Math.round(100 * share)
      } % of the kept points are noise (withheld, of class 7 or 18, ` +
        "or strays far from any surface); noise=drop (--noise drop) discards such points first",
    );
  }
}
