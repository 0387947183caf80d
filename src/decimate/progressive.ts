/** Orders the kept points by eliminating on to the last one: the later a point goes, the earlier it comes. */
import { scramble } from "../kernel/hash.ts";
import type { PageRef } from "../store/store.ts";
import { liveIn, pagesOf, type Part } from "./blocks/block.ts";
import { visitLive } from "./blocks/part_io.ts";
import { computeCosts } from "./cost_phase.ts";
import type { Engine } from "./engine.ts";
import type { Plan } from "./plan.ts";
import { removeExcess } from "./rounds.ts";

const TIE_BITS = 12;

/** Adds every live point to the store's order. The pages of `kept` stay as they are. */
export async function orderProgressively(
  engine: Engine,
  plan: Plan,
  kept: readonly Part[],
  inUse: readonly PageRef[],
): Promise<void> {
  const { store } = engine;
  let parts: readonly Part[] = await computeCosts(engine, kept, { share: 0.1, updates: true });
  let round = 0;
  const onRemoved = ({ ids, ranks }: { ids: Uint32Array; ranks: Int32Array }): Promise<void> => {
    const keys = Float64Array.from(
      ids,
      (id, index) =>
        (ranks[index] - round * 2 ** 31) * 2 ** TIE_BITS + (scramble(id) >>> (32 - TIE_BITS)),
    );
    return store.addToOrder(ids, keys);
  };
  for (; liveIn(parts) > 1; round++) {
    const target = Math.max(1, Math.floor(liveIn(parts) / 4));
    const share = 0.3 * liveIn(parts) / liveIn(kept);
    const phase = { rule: "fast", name: "ordering", share, onRemoved } as const;
    ({ parts } = await removeExcess(engine, plan, parts, target, phase));
    await store.keepOnly([...inUse, ...pagesOf(parts)]);
  }
  const last: number[] = [];
  for (const part of parts) {
    await visitLive(store, part, engine.model.format, (id) => last.push(id));
  }
  await onRemoved({ ids: Uint32Array.from(last), ranks: new Int32Array(last.length) });
}
