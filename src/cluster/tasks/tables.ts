/** The units that write the tables behind a finished run's views, as Parquet files. */
import type { Column } from "../../cloud/dimensions.ts";
import type { Page } from "../../decimate/blocks/block.ts";
import { BoxIndex } from "../../decimate/blocks/box_index.ts";
import { gather } from "../../decimate/blocks/gather.ts";
import { addPoints } from "../../decimate/blocks/holes.ts";
import { lendBlock } from "../../decimate/blocks/lend.ts";
import { pickRows, positionsOf } from "../../decimate/blocks/rows.ts";
import { computeCosts } from "../../decimate/eliminate/cost_phase.ts";
import { KEPT_COPY } from "../../decimate/emit/select_job.ts";
import { selectRecords } from "../../decimate/emit/selection.ts";
import { piecesOf } from "../../decimate/source/pieces.ts";
import { readPoints } from "../../decimate/source/read_points.ts";
import { quoteText } from "../../duckdb/database.ts";
import { boxOf } from "../../kernel/box.ts";
import { allIndices } from "../../kernel/indices.ts";
import { costOf } from "../../kernel/rank.ts";
import { Session } from "../../store/session.ts";
import { voxelsOf } from "../../store/voxel_grid.ts";
import { Draft } from "../work/folder.ts";
import { idOf } from "../work/wide_ids.ts";
import { type Kept, liveRows } from "./kept_ids.ts";
import { type Choice, choiceIn } from "./output.ts";
import { ShareSource } from "./share_source.ts";
import type { ListFacts, Lists, Workshop } from "./workshop.ts";

const TABLE_MEMORY = 200e6;

/** A share's points that took part, and which of them are kept as copies. */
export async function source(shop: Workshop, share: number, choice: Choice): Promise<void> {
  using records = new ShareSource(shop, share);
  const { reading, voxels } = choice.plan, first = shop.findings.firstIds[share];
  const idsOf = (ids: Uint32Array): Float64Array => Float64Array.from(ids, (id) => first + id);
  await saveTable(
    shop,
    shop.pathOf(share, "parquet"),
    "id DOUBLE, voxel BIGINT, x DOUBLE, y DOUBLE, z DOUBLE",
    async function* () {
      for (const piece of piecesOf(records.source)) {
        const { ids, positions } = readPoints(piece, { ...reading, metric: undefined });
        const axes = [0, 1, 2].map((axis) =>
          Float64Array.from(ids, (_, point) => positions[3 * point + axis])
        );
        yield [idsOf(ids), voxelsOf(positions, voxels), ...axes];
      }
    },
  );
  await saveTable(shop, shop.pathOf(share, "copies.parquet"), "id DOUBLE", async function* () {
    if (choice.copies[share] === 0) return;
    const { engine, state } = await choiceIn(shop, share, records, choice);
    for await (const { ids } of selectRecords(engine, state, [KEPT_COPY])) yield [idsOf(ids)];
  });
}

/** The pages that a fill left, with those of its filled holes that were kept. */
export async function final(
  shop: Workshop,
  region: number,
  { step, takes = [] }: Kept,
): Promise<{ pages: ListFacts }> {
  const { engine } = shop, { format } = engine.model;
  const parted = shop.pagesOf(region, [`${step}/pages`]),
    [filled] = shop.pagesOf(region, [`${step}/filled`]);
  if (takes[region] === 0) return await shop.keep(region, { pages: parted });
  const rows = await liveRows(engine, filled), positions = positionsOf(rows, format);
  const index = new BoxIndex(parted.map(({ box }) => box));
  const byPage = Map.groupBy(
    allIndices(takes[region]),
    (hole) => parted[index.near(boxOf(positions, hole, hole + 1), Infinity, 1)[0]]?.path ?? "",
  );
  let end = 0;
  const owners = Array.from(byPage, ([path, holes]) => ({ path, end: end += holes.length }));
  const added = pickRows(rows, Int32Array.from([...byPage.values()].flat()), format.words);
  const pages = await addPoints(engine, parted, [{ owners, chosen: allIndices(end), rows: added }]);
  return await shop.keep(region, { pages });
}

/** The points that each round left in a region, with their costs. */
export async function alive(
  shop: Workshop,
  region: number,
  rounds: readonly Lists[],
): Promise<void> {
  const { store, model: { format } } = shop.engine;
  await saveTable(
    shop,
    shop.pathOf(region, "parquet"),
    "id DOUBLE, round INTEGER, cost DOUBLE",
    async function* () {
      for (const [round, lists] of rounds.entries()) {
        const own: Page[] = shop.pagesOf(region, lists);
        for (
          const page of await computeCosts(shop.engineAmong(region, lists), own, {
            share: 0,
            updates: true,
          })
        ) {
          using block = await lendBlock(store, { pages: [page], box: page.box });
          const { rows, ranks } = gather(block, format.words);
          const ids = Float64Array.from(ranks, (_, row) => idOf(rows, row, format));
          yield [ids, new Int32Array(ids.length).fill(round), Float64Array.from(ranks, costOf)];
        }
        await shop.clear();
      }
    },
  );
}

/** Its ids come as doubles. */
async function saveTable(
  { context: outer }: Workshop,
  path: string,
  columns: string,
  batches: () => AsyncIterable<Column[]>,
): Promise<void> {
  await using context = outer.within({});
  await using session = new Session({
    path: context.tempPath("table.duckdb"),
    isDurable: false,
    spillFolder: context.tempPath("spill"),
    memory: TABLE_MEMORY,
    signal: context.signal,
  });
  await session.write((database) => database.run(`CREATE TABLE rows (${columns})`));
  for await (const batch of batches()) {
    await session.write((database) => database.append("rows", batch));
  }
  await session.commit();
  using draft = new Draft(path);
  await session.read((database) =>
    database.run(
      `COPY (SELECT * REPLACE (id::BIGINT AS id) FROM rows) TO ${
        quoteText(draft.path)
      } (FORMAT parquet)`,
    )
  );
  draft.complete();
}
