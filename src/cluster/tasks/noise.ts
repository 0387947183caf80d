/** The units that find the strays of `noise=drop`. Digests name a point by its place among a region's rows. */
import { pickRows } from "../../decimate/blocks/rows.ts";
import { digestBlocks, judge } from "../../decimate/noise/drop.ts";
import { bytesOf, concatenate, wordsOf } from "../../store/bytes.ts";
import { blocksOfDealt, type Dealt, received } from "./dealt.ts";
import { sendIds } from "./kept_ids.ts";
import type { ListFacts, Lists, Workshop } from "./workshop.ts";

export async function digest(
  shop: Workshop,
  region: number,
  dealt: Dealt,
): Promise<{ pages: ListFacts }> {
  const { idAt, words } = shop.engine.model.format;
  let place = 0;
  const numbered = received(shop, region, dealt).map((rows) => {
    for (let at = idAt; at < rows.length; at += words) rows[at] = place++;
    return rows;
  });
  const blocks = await blocksOfDealt(shop, region, dealt, numbered);
  return await shop.keep(region, { pages: await digestBlocks(shop.engine, blocks) });
}

/** Tells each share its strays. Returns the bytes for each. */
export async function strays(
  shop: Workshop,
  region: number,
  { dealt, digests }: { dealt: Dealt; digests: Lists },
): Promise<Map<number, number>> {
  const { words } = shop.engine.model.format, found: Uint8Array[] = [];
  const places = await judge(shop.engineAmong(region, digests), shop.pagesOf(region, digests));
  let first = 0, next = 0;
  for (const rows of received(shop, region, dealt)) {
    if (next === places.length) break;
    const start = next, end = first + rows.length / words;
    while (places[next] < end) next++;
    const own = Int32Array.from(places.subarray(start, next), (place) => place - first);
    found.push(bytesOf(pickRows(rows, own, words)));
    first = end;
  }
  return await sendIds(shop, region, [], wordsOf(concatenate(found)));
}
