/**
 * Orders the kept points farthest first: each is the one farthest from all before it. So every
 * prefix is a Poisson-disk set of the kept points. That is the filling of holes, begun from none.
 */
import { longestEdge, nowhere } from "../../kernel/box.ts";
import { LEAST_LIKENESS } from "../../kernel/spacings.ts";
import { inJobs } from "../blocks/block.ts";
import { gather } from "../blocks/gather.ts";
import { lendBlock } from "../blocks/lend.ts";
import { idsIn } from "../blocks/page_io.ts";
import { withFilled } from "../holes/filled.ts";
import { formatWithWidths, keysOf } from "../holes/keyed_rows.ts";
import { fillRange } from "../holes/widest_first.ts";
import { boundsOf, emptyLayer, type Layer } from "../passes/layer.ts";
import type { Executor } from "../passes/pass.ts";
import type { Region } from "../passes/region.ts";

/** The holes of one pass span this ratio of widths, so it fills about its square times as many. */
const NARROWING = 2;
/** After a pass that finds no hole, the next reaches this much further down. */
const LEAP = 64;

/** Adds every kept point to the order of the store, in whose one `region` they all lie. */
export async function orderProgressively(
  executor: Executor,
  region: Region,
  kept: Layer,
): Promise<void> {
  const phase = { name: "ordering", share: 0.08 };
  let ordered = emptyLayer(kept.model), narrowing = NARROWING;
  for (let widest = 2 * longestEdge(boundsOf(kept)) / LEAST_LIKENESS; ordered.live < kept.live;) {
    const range = { least: widest / narrowing, widest };
    if (!(range.least ** 2 > 0 && widest ** 2 < Infinity)) {
      return await addRest(region, kept, ordered);
    }
    const filled = await fillRange(executor, kept, ordered, range, phase);
    await addByWidth(region, filled);
    ordered = await withFilled(executor, ordered, kept, filled);
    [widest, narrowing] = [range.least, filled.live > 0 ? NARROWING : LEAP];
  }
}

async function addByWidth(region: Region, filled: Layer): Promise<void> {
  const { store, blockPoints } = region, format = formatWithWidths(filled.model.format);
  for (const pages of inJobs(region.pagesOf(filled), blockPoints)) {
    using block = await lendBlock(store, { pages, box: nowhere() });
    const { rows } = gather(block, format.words), widths = keysOf(rows, format);
    const ids = new Uint32Array(widths.length).map((_, row) =>
      rows[row * format.words + format.idAt]
    );
    await store.addToOrder(ids, widths.map((width) => -width));
  }
}

/** Points that coincide with earlier ones, as those of unlike normals can, come last. */
async function addRest(region: Region, kept: Layer, ordered: Layer): Promise<void> {
  const { store } = region, { format } = kept.model;
  const before = (await idsIn(store, region.pagesOf(ordered), format)).sort();
  let next = 0;
  const rest = (await idsIn(store, region.pagesOf(kept), format)).sort()
    .filter((id) => id !== before[next] || !++next);
  await store.addToOrder(Uint32Array.from(rest), new Float64Array(rest.length));
}
