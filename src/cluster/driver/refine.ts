/** Stands in for the parting of pairs and the filling of holes, which are one step here. */
import { liveIn, type Page } from "../../decimate/blocks/block.ts";
import { apportion } from "../../decimate/ingest/first_guess.ts";
import {
  fillHoles,
  FIRST_WIDENING,
  rangesToCount,
  rangeToRadius,
} from "../../decimate/refine/fill.ts";
import { clearanceFor, partPairs } from "../../decimate/refine/pairs.ts";
import type { RunState } from "../../decimate/state.ts";
import type { HoleRange } from "../../kernel/holes.ts";
import type { ResultOf } from "../tasks/run_task.ts";
import { Workshop } from "../tasks/workshop.ts";
import { selectKey, sumOf } from "../work/sorted_keys.ts";
import { listsOf, standInFor, type Step, type Steps } from "./steps.ts";

const SAMPLED_REGIONS = 32;
/** So little memory that the driver's does not depend on the regions' size. */
const SAMPLING_MEMORY = 256e6;

export interface Filled {
  readonly step: Step<ResultOf<"fill">>;
  /** How many of each region's filled holes are kept. */
  readonly takes: number[];
}

export function refineStandIns(
  steps: Steps,
  onFilled: (filled: Filled) => void,
): [unknown, unknown][] {
  return [
    standInFor(partPairs, async ({ settings: { radius } }, state) => ({
      pages: state.pages,
      clearance: radius ?? await steps.remember("clearance", () => sampleClearance(steps, state)),
    })),
    standInFor(fillHoles, async (_, state) => {
      const filled = await fillRegions(steps, state);
      onFilled(filled);
      const [parted = state.pages[0]] = steps.standIn(filled.step, "pages");
      const live = sumOf(steps.sizesOf([`${filled.step.name}/pages`])) + sumOf(filled.takes);
      return { pages: [{ ...parted, live }] };
    }),
  ];
}

async function sampleClearance(steps: Steps, { plan, pages }: RunState): Promise<number> {
  const { work, job, findings } = steps, lists = listsOf(pages);
  await using context = steps.context.within({ threads: 1, memory: SAMPLING_MEMORY });
  const shop = await Workshop.open(work, job, "", findings, context);
  const sampled: Page[] = apportion(SAMPLED_REGIONS, steps.sizesOf(lists))
    .flatMap((picks, region) => picks > 0 ? shop.pagesOf(region, lists) : []);
  const target = plan.target! * liveIn(sampled) / liveIn(pages);
  return await clearanceFor(shop.engine, { ...plan, target }, sampled);
}

/** Tries again with narrower holes if there were too few, or with more clearance if too many were wide. */
async function fillRegions(steps: Steps, state: RunState): Promise<Filled> {
  const { plan: { target }, pages, candidates, spares = [] } = state;
  let { clearance } = state as Required<RunState>;
  const lists = { kept: listsOf(pages), from: listsOf([...candidates!, ...spares]) };
  const fill = async (ranges: HoleRange[]): Promise<Filled> => {
    const step = await steps.run("fill", steps.regions, { ...lists, clearance, ranges });
    return { step, takes: step.results().map(({ filled }) => filled.live).toArray() };
  };
  if (target === undefined) return await fill([rangeToRadius(clearance)]);
  for (let widening = FIRST_WIDENING, depth = 1;;) {
    const ranges = rangesToCount(clearance).take(depth).toArray();
    const { step, takes: holes } = await fill(ranges);
    const wanted = target - sumOf(step.results().map(({ pages }) => pages.live));
    // A single point is in no pair.
    if (target === 1 && wanted === 0) return { step, takes: holes.map(() => 0) };
    if (wanted > sumOf(holes)) {
      if (ranges.length < depth) return { step, takes: holes };
      depth *= 2;
      continue;
    }
    const widest = wanted > 0 &&
      await steps.remember("cut", () => takeWidest(steps, step.name, holes, wanted));
    if (widest && widest.lastWidth <= clearance ** 2) return { step, takes: widest.takes };
    clearance *= 1 + widening;
    widening *= 2;
  }
}

/** How many of the `wanted` widest holes each region has, and the squared width of the last. */
function takeWidest(
  { work }: Steps,
  step: string,
  holes: readonly number[],
  wanted: number,
): { takes: number[]; lastWidth: number } {
  const runs = holes.map((end, region) => ({
    path: work.unitPath(step, region, "keys"),
    start: 0,
    end,
  }));
  const { key, above, equal } = selectKey(runs, wanted - 1);
  const takes = apportion(wanted - sumOf(above), equal).map((ties, region) => above[region] + ties);
  return { takes, lastWidth: new Float64Array(BigInt64Array.of(key).buffer)[0] };
}
