/**
 * *Holes* are the points that lie far from every kept one. They wait in pages, and are filled in
 * batches of the highest keys, each by one job: so the order is exact across all borders.
 */
import type { HoleRange } from "../../kernel/holes.ts";
import { indicesAbove, indicesWhere, valuesAt } from "../../kernel/indices.ts";
import type { BlobRef } from "../../store/blob_ref.ts";
import { bytesOf, concatenate, wordsOf } from "../../store/bytes.ts";
import { mapInOrder } from "../../workers/in_order.ts";
import type { Engine } from "../engine.ts";
import { blobsOf, type Block, blockOf, byPath, liveIn, mergeSiblings, type Page } from "./block.ts";
import { BoxIndex } from "./box_index.ts";
import type { Batch, NewHoles } from "./hole_jobs.ts";
import { lendBlock, wholeRim } from "./lend.ts";
import { rowsStart } from "./page.ts";
import { storePage } from "./page_io.ts";
import { pickRows } from "./rows.ts";
import { sweep } from "./sweep.ts";

export interface Holes {
  readonly page: Page;
  /** A double for each row: its squared width, or how much it is preferred. */
  readonly keys: BlobRef;
  /** Every `stride`-th key. */
  readonly sample: Float64Array;
  /** Given where it spares batches the reading of most pages' keys. */
  readonly highest?: number;
}

/** It must not depend on `memory`, because which of equal keys goes first depends on it. */
const BATCH_BLOCKS = 4;
const READ_AHEAD = 16;

/** The points of `from` that are at least `range.least` from all that are live in `kept`. */
export async function findHoles(
  engine: Engine,
  from: readonly Page[],
  kept: readonly Page[],
  range: HoleRange,
): Promise<Holes[]> {
  const { store, model, pool } = engine;
  const index = new BoxIndex(kept.map(({ box }) => box));
  const rim = wholeRim(1.001 * range.widest);
  engine.progress.begin("refining", 0.4, liveIn(from));
  // A block's candidates and spares share their rim.
  const blocks = Array.from(
    Map.groupBy(from, ({ path }) => path),
    ([path, own]) => blockOf(path, own),
  );
  const listIn = async (own: Block, near: Page[]): Promise<NewHoles> => {
    using block = await lendBlock(store, own, [{ pages: near }], rim);
    return await pool.run("listHoles", { model, block, range });
  };
  const found = await sweep(engine, blocks, ({ live }) => live, async (own) => {
    const near = index.near(own.box, rim.most).map((page) => kept[page]);
    const holes = await listIn(own, near);
    store.blobs.setAside(blobsOf(own.pages));
    return await storeHoles(engine, own.path, holes);
  });
  return found.flat();
}

async function storeHoles(
  engine: Engine,
  path: string,
  { page, keys }: NewHoles,
): Promise<Holes[]> {
  if (keys.length === 0) return [];
  const { store, model, blockPoints } = engine, stride = Math.ceil(blockPoints / 64);
  const sample = new Float64Array(Math.ceil(keys.length / stride)).map((_, at) =>
    keys[at * stride]
  );
  return [{
    page: await storePage(store, path, page),
    keys: await store.blobs.put(bytesOf(keys)),
    sample,
    highest: model.terms.preferred ? keys.reduce((a, b) => Math.max(a, b)) : undefined,
  }];
}

/** What is left of holes whose keys are widths, once the points of `rows` are kept too. */
export async function narrowHoles(
  engine: Engine,
  holes: readonly Holes[],
  rows: Int32Array,
  range: HoleRange,
): Promise<Holes[]> {
  const { store: { blobs }, model, pool, blockPoints } = engine;
  const addedRef = await blobs.put(bytesOf(rows));
  // Pages of holes are small, so a job takes many.
  const jobs = mergeSiblings(
    holes.map((own) => ({ ...own, path: own.page.path })),
    ({ page }) => page.live,
    blockPoints,
  );
  const left = await sweep(engine, jobs, () => 0, async ({ members }) => {
    const refs = members.flatMap(({ page, keys }) => [page.rows, keys]);
    using loan = await blobs.lend([addedRef, ...refs]);
    const [added, ...lent] = loan.blobs;
    const pages = members.map((_, index) => ({ rows: lent[2 * index], keys: lent[2 * index + 1] }));
    const narrowed = await pool.run("narrowPages", { model, pages, added, range });
    blobs.discard(refs);
    return (await Array.fromAsync(
      narrowed,
      (made, index) => storeHoles(engine, members[index].path, made),
    )).flat();
  });
  blobs.discard([addedRef]);
  return left.flat();
}

/** The holes with the highest keys: all of them, or about as many as a job can take. */
export async function takeBatch(engine: Engine, holes: readonly Holes[]): Promise<Batch> {
  const { store: { blobs }, model: { format: { words } } } = engine;
  const size = BATCH_BLOCKS * engine.blockPoints, count = liveIn(holes.map(({ page }) => page));
  const samples = new Float64Array(concatenate(holes.map(({ sample }) => bytesOf(sample))).buffer);
  const isAll = count <= size;
  const least = isAll
    ? -Infinity
    : samples.toSorted().at(-Math.ceil(samples.length * size / count))!;
  const [rowParts, keyParts, owners]: [Uint8Array[], Uint8Array[], Batch["owners"][0][]] = [
    [],
    [],
    [],
  ];
  let ties = 0, end = 0;
  const wanted = holes.values().filter(({ highest = Infinity }) =>
    highest > least || (highest === least && ties < size)
  );
  // Many at a time, so that those on disk share a statement.
  const loaded = mapInOrder(wanted, READ_AHEAD, async ({ page, keys }) => {
    const [keyBytes, pageBytes] = await Promise.all([blobs.get(keys), blobs.get(page.rows)]);
    return { page, keys: new Float64Array(keyBytes.buffer), pageBytes };
  });
  for await (const { page, keys, pageBytes } of loaded) {
    await engine.stayAlert();
    const taken = ties < size && keys.includes(least)
      ? indicesWhere(
        keys.length,
        (row) => keys[row] > least || (keys[row] === least && ties++ < size),
      )
      : indicesAbove(keys, least);
    if (taken.length === 0) continue;
    const rows = wordsOf(pageBytes.subarray(rowsStart(page.rowCount)));
    rowParts.push(bytesOf(pickRows(rows, taken, words)));
    keyParts.push(bytesOf(valuesAt(keys, taken)));
    owners.push({ path: page.path, end: end += taken.length });
  }
  const keys = new Float64Array(concatenate(keyParts).buffer);
  return { rows: wordsOf(concatenate(rowParts)), keys, least, isAll, owners };
}

/** Points that were chosen in a batch: their places in it, rising, and their rows. */
export interface Chosen extends Pick<Batch, "owners"> {
  readonly chosen: Int32Array;
  readonly rows: Int32Array;
}

/** The kept pages with the chosen points in those that cover their places. */
export async function addPoints(
  engine: Engine,
  kept: readonly Page[],
  batches: readonly Chosen[],
): Promise<Page[]> {
  const { store, model, pool, model: { format: { words } } } = engine;
  const byPlace = new Map(kept.map((page) => [page.path, page]));
  const additions = new Map<string, Uint8Array[]>();
  for (const { owners, chosen, rows } of batches) {
    let next = 0;
    for (const { path, end } of owners) {
      const first = next;
      while (next < chosen.length && chosen[next] < end) next++;
      if (next === first) continue;
      // Pages only ever merge, so a kept page's path begins the paths of the candidates in it.
      let length = path.length;
      while (length >= 0 && !byPlace.has(path.slice(0, length))) length--;
      additions.getOrInsert(length < 0 ? path : path.slice(0, length), [])
        .push(bytesOf(rows.slice(first * words, next * words)));
    }
  }
  await sweep(engine, additions, () => 0, async ([path, added]) => {
    const page = byPlace.get(path);
    using block = await lendBlock(store, blockOf(path, page ? [page] : []));
    const made = await pool.run("extendPage", { model, block, added: wordsOf(concatenate(added)) });
    byPlace.set(path, await storePage(store, path, made));
  });
  return [...byPlace.values()].sort(byPath);
}
