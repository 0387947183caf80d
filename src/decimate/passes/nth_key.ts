/**
 * Finds the n-th highest key of a layer's points exactly, in constant memory: histograms narrow the
 * search until the keys that are left can be listed. A *key* is some words, of which the first that
 * differs decides.
 */
import { nowhere } from "../../kernel/box.ts";
import { joinArrays } from "../../store/bytes.ts";
import { inJobs, type Page } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import type { BlockTask } from "../blocks/neighbourhood.ts";
import { defineJob } from "./engine.ts";
import type { Layer } from "./layer.ts";
import { definePass, type Executor } from "./pass.ts";
import { sweep } from "./sweep.ts";

export interface KeyKind {
  readonly name: string;
  readonly words: number;
  /** Hardly any two points may have the same. */
  keysIn(task: BlockTask): Uint32Array;
  /** No first word of a page's keys is above this. */
  highestIn?(page: Page): number;
}

/** The keys that begin with `start`, and whose next word is from `low` to `high`. */
interface Window {
  readonly start: readonly number[];
  readonly low: number;
  readonly high: number;
}

export interface NthKey {
  readonly key: number[];
  /** How many keys have a higher first word. */
  readonly above: number;
}

const BIN_BITS = 12, MOST_LISTED = 1 << 17;

/** What it returns gives the key after the `skip` highest. All first words must lie in `range`. */
export function defineKeySearch(
  kind: KeyKind,
): (executor: Executor, layer: Layer, skip: number, range: number[]) => Promise<NthKey> {
  const { name, words } = kind;
  const keysIn = defineJob(
    (task: BlockTask & { window: Window }) => inWindow(kind.keysIn(task), words, task.window),
    name,
  );
  const look = definePass({
    name,
    phase: { name: "counting", share: 0 },
    isLight: true,
    async work(region, layer: Layer, { window, lists }: { window: Window; lists: boolean }) {
      const least = window.start[0] ?? window.low, listed: Uint32Array[] = [];
      const bins = new Float64Array(lists ? 0 : 1 << BIN_BITS);
      const holders = region.pagesOf(layer).filter((page) =>
        (kind.highestIn?.(page) ?? least) >= least
      );
      await sweep(region, inJobs(holders, region.blockPoints), () => 0, async (pages) => {
        using block = await lendBlock(region.store, { pages, box: nowhere() });
        const keys = await keysIn(region, { model: layer.model, block, window });
        if (lists) listed.push(keys);
        else addToBins(keys, words, window, bins);
      });
      return { found: { bins, keys: joinArrays(Uint32Array, listed) } };
    },
    combine: (first, second) => ({
      bins: first.bins.map((count, bin) => count + second.bins[bin]),
      keys: joinArrays(Uint32Array, [first.keys, second.keys]),
    }),
  });

  return async (executor, layer, skip, [low, high]) => {
    const start: number[] = [];
    let count = layer.live, above = 0, listed: Uint32Array | undefined;
    for (; start.length < words; start.push(low), [low, high] = [0, 2 ** 32 - 1]) {
      while (low < high) {
        const window = { start, low, high }, lists = count <= MOST_LISTED;
        let bins: Float64Array = new Float64Array(1 << BIN_BITS);
        if (!lists) ({ bins } = (await look(executor, layer, { window, lists })).found);
        else {
          listed ??= (await look(executor, layer, { window, lists })).found.keys;
          addToBins(listed = inWindow(listed, words, window), words, window, bins);
        }
        let bin = bins.length - 1;
        for (; bin > 0 && bins[bin] <= skip; bin--) {
          skip -= bins[bin];
          if (start.length === 0) above += bins[bin];
        }
        count = bins[bin];
        low += bin * 2 ** shiftOf(window);
        high = Math.min(high, low + 2 ** shiftOf(window) - 1);
      }
    }
    return { key: start, above };
  };
}

/** Negative where the key at `at` lies below all that begin with `start`, and 0 where it begins so. */
export function compareKey(keys: Uint32Array, at: number, start: readonly number[]): number {
  for (let word = 0; word < start.length; word++) {
    if (keys[at + word] !== start[word]) return keys[at + word] - start[word];
  }
  return 0;
}

function inWindow(keys: Uint32Array, words: number, { start, low, high }: Window): Uint32Array {
  let filled = 0;
  for (let at = 0; at < keys.length; at += words) {
    const next = keys[at + start.length];
    if (next < low || next > high || compareKey(keys, at, start) !== 0) continue;
    for (let word = 0; word < words; word++) keys[filled++] = keys[at + word];
  }
  return keys.slice(0, filled);
}

function addToBins(keys: Uint32Array, words: number, window: Window, bins: Float64Array): void {
  const { start, low } = window, shift = shiftOf(window);
  for (let at = start.length; at < keys.length; at += words) bins[(keys[at] - low) >>> shift]++;
}

function shiftOf({ low, high }: Window): number {
  return Math.max(0, 32 - Math.clz32(high - low) - BIN_BITS);
}
