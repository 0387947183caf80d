/**
 * Orders the kept points farthest first: each is the one farthest from all before it. So every
 * prefix is a Poisson-disk set of the kept points. That is the filling of holes, begun from none.
 */
import { longestEdge, nowhere } from "../../kernel/box.ts";
import { allIndices } from "../../kernel/indices.ts";
import { LEAST_EDGE_SCALE, LEAST_LIKENESS } from "../../kernel/spacings.ts";
import { blobsOf, inJobs, type Page } from "../blocks/block.ts";
import { gather } from "../blocks/gather.ts";
import { lendBlock } from "../blocks/lend.ts";
import { idsIn, storePage } from "../blocks/page_io.ts";
import { pageOfRows } from "../holes/hole_jobs.ts";
import { formatWithWidths, keysOf, rowsWithoutWidths } from "../holes/keyed_rows.ts";
import { fillRange } from "../holes/widest_first.ts";
import { boundsOf, emptyLayer, joined, type Layer, layerOf } from "../passes/layer.ts";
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
  for (
    let widest = 2 * longestEdge(boundsOf(kept)) / LEAST_LIKENESS / LEAST_EDGE_SCALE;
    ordered.live < kept.live;
  ) {
    const range = { least: widest / narrowing, widest };
    if (!(range.least ** 2 > 0 && widest ** 2 < Infinity)) {
      return await addRest(region, kept, ordered);
    }
    const filled = await fillRange(executor, kept, ordered, range, phase);
    ordered = joined(ordered, await addByWidth(region, filled));
    [widest, narrowing] = [range.least, filled.live > 0 ? NARROWING : LEAP];
  }
}

/** Returns the points as plain rows. The pages of `filled` are freed. */
async function addByWidth(region: Region, filled: Layer): Promise<Layer> {
  const { store, blockPoints } = region, { model, model: { format } } = filled;
  const wide = formatWithWidths(format), plain: Page[] = [];
  for (const pages of inJobs(region.pagesOf(filled), blockPoints)) {
    await region.stayAlert();
    using block = await lendBlock(store, { pages, box: nowhere() });
    const { rows } = gather(block, wide.words), widths = keysOf(rows, wide);
    const ids = new Uint32Array(widths.length).map((_, row) => rows[row * wide.words + wide.idAt]);
    await store.addToOrder(ids, widths.map((width) => -width));
    const bare = rowsWithoutWidths(rows, format.words, allIndices(widths.length));
    plain.push(await storePage(store, "", pageOfRows(bare, format, false)));
  }
  store.blobs.discard(blobsOf(region.pagesOf(filled)));
  return layerOf(model, plain);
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
