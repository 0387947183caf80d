/**
 * *Holes* are the points that lie far from every kept one. They wait in pages. One job can fill a
 * batch of those with the highest keys: so the order is exact across all borders.
 */
import { indicesAbove, indicesWhere } from "../../kernel/indices.ts";
import { withScratch } from "../../kernel/scratch.ts";
import { bytesOf, concatenate, wordsOf } from "../../store/bytes.ts";
import { mapInOrder } from "../../workers/in_order.ts";
import { blockOf, byPath, liveIn, type Page } from "../blocks/block.ts";
import { gather } from "../blocks/gather.ts";
import { lendBlock } from "../blocks/lend.ts";
import type { Model } from "../blocks/neighbourhood.ts";
import { storeScaled } from "../blocks/page_io.ts";
import { pickRows, type RowFormat } from "../blocks/rows.ts";
import { defineJob, type Engine } from "../passes/engine.ts";
import { sweep } from "../passes/sweep.ts";
import { extendPage, type NewHoles } from "./hole_jobs.ts";
import { keysOf } from "./keyed_rows.ts";

export interface Holes extends Omit<NewHoles, "page"> {
  readonly page: Page;
}

/** Holes for one job to choose among. */
export interface Batch {
  readonly rows: Int32Array;
  /** No hole that was left out has a higher key than this. */
  readonly least: number;
  readonly isAll: boolean;
  /** The paths of the rows' pages, and where each one's rows end. */
  readonly owners: readonly { readonly path: string; readonly end: number }[];
}

/** It must not depend on `memory`, because which of equal keys goes first depends on it. */
const BATCH_BLOCKS = 4;
const READ_AHEAD = 16;

/** How far apart the sampled keys of a page of holes are. */
export function sampleStride({ blockPoints }: Engine): number {
  return Math.ceil(blockPoints / 64);
}

/** Their rows have so many `words`. */
export async function storeHoles(
  { store }: Engine,
  path: string,
  made: NewHoles,
  model: Model,
  words?: number,
): Promise<Holes[]> {
  if (made.page.rowCount === 0) return [];
  return [{ ...made, page: await storeScaled(store, path, made.page, model, words) }];
}

/** The holes with the highest keys: all of them, or about as many as a job can take. */
export async function takeBatch(
  engine: Engine,
  holes: readonly Holes[],
  format: RowFormat,
): Promise<Batch> {
  const size = BATCH_BLOCKS * engine.blockPoints, count = liveIn(holes.map(({ page }) => page));
  const samples = Float64Array.from(holes.flatMap(({ sample }) => sample)).sort();
  const isAll = count <= size;
  const least = isAll ? -Infinity : samples.at(-Math.ceil(samples.length * size / count))!;
  const parts: Uint8Array[] = [], owners: Batch["owners"][0][] = [];
  let ties = 0, end = 0;
  const wanted = holes.values().filter(({ highest }) =>
    highest > least || (highest === least && ties < size)
  );
  // Many at a time, so that those on disk share a statement.
  const lent = mapInOrder(wanted, READ_AHEAD, async ({ page }) => {
    using block = await lendBlock(engine.store, { pages: [page], box: page.box });
    return { path: page.path, rows: gather(block, format.words).rows };
  });
  for await (const { path, rows } of lent) {
    await engine.stayAlert();
    withScratch(() => {
      const keys = keysOf(rows, format);
      const taken = ties < size && keys.includes(least)
        ? indicesWhere(
          keys.length,
          (row) => keys[row] > least || (keys[row] === least && ties++ < size),
        )
        : indicesAbove(keys, least);
      if (taken.length === 0) return;
      parts.push(bytesOf(pickRows(rows, taken, format.words).slice()));
      owners.push({ path, end: end += taken.length });
    });
  }
  return { rows: wordsOf(concatenate(parts)), least, isAll, owners };
}

/** Gives, for the path of some candidates, that of the kept page which covers their place. */
export function coveringPaths(kept: readonly Page[]): (path: string) => string {
  const paths = new Set(kept.map(({ path }) => path));
  return (path) => {
    // Pages only ever merge, so a kept page's path begins the paths of the candidates in it.
    let length = path.length;
    while (length >= 0 && !paths.has(path.slice(0, length))) length--;
    return length < 0 ? path : path.slice(0, length);
  };
}

/** Points that were chosen in a batch: their places in it, rising, and their rows. */
export interface Chosen extends Pick<Batch, "owners"> {
  readonly chosen: Int32Array;
  readonly rows: Int32Array;
}

const runExtendPage = defineJob(extendPage);

/** The kept pages with the chosen points in those that cover their places. */
export async function addPoints(
  engine: Engine,
  model: Model,
  kept: readonly Page[],
  { owners, chosen, rows }: Chosen,
): Promise<Page[]> {
  const { store } = engine, { words } = model.format;
  const byPlace = new Map(kept.map((page) => [page.path, page]));
  const covering = coveringPaths(kept), additions = new Map<string, Uint8Array[]>();
  let next = 0;
  for (const { path, end } of owners) {
    const first = next;
    while (next < chosen.length && chosen[next] < end) next++;
    if (next === first) continue;
    additions.getOrInsert(covering(path), []).push(
      bytesOf(rows.slice(first * words, next * words)),
    );
  }
  await sweep(engine, additions, () => 0, async ([path, added]) => {
    const page = byPlace.get(path);
    using block = await lendBlock(store, blockOf(path, page ? [page] : []));
    const made = await runExtendPage(engine, { model, block, added: wordsOf(concatenate(added)) });
    byPlace.set(path, await storeScaled(store, path, made, model));
  });
  return [...byPlace.values()].sort(byPath);
}
