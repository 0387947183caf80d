import type { WorkFolder } from "../work/folder.ts";
import { received } from "../work/shuffle.ts";

/** The ids, within a share, that a step of `sendIds` left for it, some at a time. */
export function idsSentTo(work: WorkFolder, step: string, share: number): Iterable<Int32Array> {
  return received(work, { step, ending: "ids" }, share, 1);
}
