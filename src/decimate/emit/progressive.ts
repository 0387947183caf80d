/** Orders the kept points by eliminating on to the last one: the later a point goes, the earlier it comes. */
import { scramble } from "../../kernel/hash.ts";
import type { BlobRef } from "../../store/blob_ref.ts";
import { blobsOf, liveIn, type Page } from "../blocks/block.ts";
import { visitLive } from "../blocks/page_io.ts";
import { computeCosts } from "../eliminate/cost_phase.ts";
import { removeExcess } from "../eliminate/round.ts";
import type { Engine } from "../engine.ts";
import type { Plan } from "../state.ts";

const TIE_BITS = 12;

/** Adds every live point to the store's order. The pages of `kept` stay as they are. */
export async function orderProgressively(
  engine: Engine,
  plan: Plan,
  kept: readonly Page[],
  inUse: readonly BlobRef[],
): Promise<void> {
  const { store } = engine;
  let pages: readonly Page[] = await computeCosts(engine, kept, { share: 0.1, updates: true });
  let round = 0;
  const onRemoved = ({ ids, ranks }: { ids: Uint32Array; ranks: Int32Array }): Promise<void> => {
    const keys = Float64Array.from(
      ids,
      (id, index) =>
        (ranks[index] - round * 2 ** 31) * 2 ** TIE_BITS + (scramble(id) >>> (32 - TIE_BITS)),
    );
    return store.addToOrder(ids, keys);
  };
  for (; liveIn(pages) > 1; round++) {
    const target = Math.max(1, Math.floor(liveIn(pages) / 4));
    const share = 0.3 * liveIn(pages) / liveIn(kept);
    const phase = { rule: "fast", name: "ordering", share, onRemoved } as const;
    ({ pages } = await removeExcess(engine, plan, pages, target, phase));
    await store.blobs.keepOnly([...inUse, ...blobsOf(pages)]);
  }
  const last: number[] = [];
  for (const page of pages) {
    await visitLive(store, page, engine.model.format, (id) => last.push(id));
  }
  await onRemoved({ ids: Uint32Array.from(last), ranks: new Int32Array(last.length) });
}
