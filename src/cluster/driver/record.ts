/** What a finished run leaves in the file `finished`, for its views. */
import { liveIn } from "../../decimate/blocks/block.ts";
import { copiesToKeep } from "../../decimate/emit/selection.ts";
import type { RunState, Step } from "../../decimate/state.ts";
import type { RoundRecord } from "../../store/history.ts";
import type { Choice } from "../tasks/output.ts";
import type { Findings, Lists } from "../tasks/workshop.ts";
import { sumOf } from "../work/sorted_keys.ts";
import { listsOf, type Steps } from "./steps.ts";

export interface Round extends RoundRecord {
  /** Of the points that it left. Absent if those are a fill's, which hang on `Kept.takes`. */
  readonly lists?: Lists;
}

export interface RunRecord {
  readonly findings: Findings;
  readonly choice: Choice;
  readonly rounds: readonly Round[];
}

export class RoundLog {
  readonly rounds: Round[] = [];

  constructor(private readonly steps: Steps) {}

  /** `fill` is the step that filled holes in this round. It has also parted the pairs of the round before. */
  async add(
    before: RunState | undefined,
    { state, wUp, dirty }: Step,
    started: number,
    fill?: string,
  ): Promise<void> {
    const { rounds, steps } = this, { round, pages, plan } = state;
    if (fill) {
      const lists = [`${fill}/pages`], parted = sumOf(steps.sizesOf(lists));
      rounds.push({
        ...rounds.pop()!,
        lists,
        remaining: parted,
        removed: liveIn(before!.pages) - parted,
      });
    }
    const remaining = liveIn(pages) + copiesToKeep(state);
    const removed = (rounds.at(-1)?.remaining ?? plan.eligible) - remaining;
    const seconds = await steps.remember(
      `round-${round}`,
      () => (performance.now() - started) / 1000,
    );
    rounds.push({
      round,
      remaining,
      removed,
      wUp,
      dirty,
      seconds,
      lists: fill ? undefined : listsOf(pages),
    });
  }
}
