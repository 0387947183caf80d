import type { WorkFolder } from "../work/folder.ts";
import { received } from "../work/shuffle.ts";

/** The ids, within a share, that a step of `sendIds` left for it, some at a time. */
export function idsSentTo(work: WorkFolder, step: string, share: number): Iterable<Int32Array> {
  return received(work, { step, ending: "ids" }, share, 1);
}

/** Sets the bit of each of those ids from `firstId` on, as far as `bits` has room. */
export function markSent(sent: Iterable<Int32Array>, bits: Int32Array, firstId: number): void {
  for (const ids of sent) {
    for (const id of ids) {
      const bit = (id >>> 0) - firstId;
      if (bit >= 0 && bit < 32 * bits.length) bits[bit >>> 5] |= 1 << bit;
    }
  }
}
