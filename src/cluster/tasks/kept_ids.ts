/** Tells each share which of its points the regions kept, or found to be strays. */
import type { Page } from "../../decimate/blocks/block.ts";
import { gather } from "../../decimate/blocks/gather.ts";
import { lendBlock } from "../../decimate/blocks/lend.ts";
import { medianSpacing } from "../../decimate/emit/summary.ts";
import type { Engine } from "../../decimate/engine.ts";
import { bytesOf } from "../../store/bytes.ts";
import { numbersIn, ParcelWriter, readParcels, type Runs } from "../work/parcels.ts";
import { shareOf } from "../work/shares.ts";
import { idOf } from "../work/wide_ids.ts";
import type { Lists, Workshop } from "./workshop.ts";

/** An entry is a point's id within its share, and its place among the region's filled holes, from 1. */
const ENTRY_WORDS = 2;
const REGIONS_FOR_SPACING = 8;

export interface Listed {
  /** The bytes of entries for each share. */
  readonly sent: Map<number, number>;
  /** From some regions. */
  readonly spacing?: number;
}

/** What a step listed, and how much of it counts. */
export interface Kept {
  readonly step: string;
  readonly senders: readonly Runs[];
  /** How many of each region's filled holes are kept, if not all. */
  readonly takes?: readonly number[];
}

export async function list(shop: Workshop, region: number, lists: Lists): Promise<Listed> {
  const pages = shop.pagesOf(region, lists);
  return {
    sent: await sendIds(shop, region, pages),
    spacing: await spacingIn(shop, region, pages),
  };
}

export async function spacingIn(
  shop: Workshop,
  region: number,
  pages: readonly Page[],
): Promise<number | undefined> {
  const step = Math.ceil(shop.findings.boxes.length / REGIONS_FOR_SPACING);
  return region % step === step >> 1 ? await medianSpacing(shop.engine, pages) : undefined;
}

/** `filled` are the rows of the region's filled holes, the widest first. */
export async function sendIds(
  shop: Workshop,
  region: number,
  pages: readonly Page[],
  filled: Int32Array = new Int32Array(0),
): Promise<Map<number, number>> {
  const { engine, findings: { firstIds } } = shop, { format } = engine.model;
  using parcels = new ParcelWriter(shop.pathOf(region, "ids"));
  const send = (rows: Int32Array, arePlaced: boolean): void => {
    const entries = new Map<number, number[]>();
    for (let row = 0; row < rows.length / format.words; row++) {
      const id = idOf(rows, row, format), share = shareOf(firstIds, id);
      if (!entries.has(share)) entries.set(share, []);
      entries.get(share)!.push(id - firstIds[share], arePlaced ? row + 1 : 0);
    }
    for (const [share, words] of entries) parcels.add(share, bytesOf(new Uint32Array(words)));
  };
  for (const page of pages) send(await liveRows(engine, page), false);
  send(filled, true);
  return parcels.complete();
}

/** `sent` is what `sendIds` returned in each region. */
export function entriesByShare(
  shares: number,
  sent: Iterable<ReadonlyMap<number, number>>,
): number[] {
  const entries = new Array<number>(shares).fill(0);
  for (const sizes of sent) {
    for (const [share, bytes] of sizes) entries[share] += bytes / 4 / ENTRY_WORDS;
  }
  return entries;
}

export async function liveRows(engine: Engine, page: Page): Promise<Int32Array> {
  await engine.stayAlert();
  using block = await lendBlock(engine.store, { pages: [page], box: page.box });
  return gather(block, engine.model.format.words).rows;
}

/** The ids within a share of its kept points, some at a time. */
export function* keptIds(
  { work }: Workshop,
  share: number,
  { step, senders, takes }: Kept,
): Iterable<Int32Array> {
  for (const region of numbersIn(senders[share])) {
    const most = takes?.[region] ?? Infinity;
    for (const entries of readParcels(work.unitPath(step, region, "ids"), share, ENTRY_WORDS)) {
      let count = 0;
      for (let at = 0; at < entries.length; at += ENTRY_WORDS) {
        if (entries[at + 1] <= most) entries[count++] = entries[at];
      }
      yield entries.subarray(0, count);
    }
  }
}
