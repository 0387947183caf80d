/**
 * Finds the blocks near a box, by SQL. Blocks come in a spatial order, so a *batch* of consecutive
 * ones is compact. One query picks the batches that are near enough. A second fetches their blocks
 * through an index, and measures each.
 */
import type { Connection } from "../duckdb/connection.ts";
import type { Box } from "../kernel/box.ts";
import type { Wanted } from "./store.ts";

const BATCH_BLOCKS = 32, WANTED_AT_ONCE = 256;

const AXES = ["x", "y", "z"];
const SIDES = ["min", "max"].flatMap((side) => AXES.map((axis) => `${side}_${axis}`));
const BOX_COLUMNS = SIDES.map((side) => `${side} DOUBLE`).join(", ");
const UNITED = SIDES.map((side) => `${side.slice(0, 3)}(${side}) AS ${side}`).join(", ");

/** As `squaredGap` in kernel/box.ts, to the last bit, so that all stores order blocks alike. */
const GAP = `sqrt(${
  AXES.map((axis) =>
    `greatest(wanted.min_${axis} - found.max_${axis}, found.min_${axis} - wanted.max_${axis}, 0)`
  ).map((gap) => `${gap} * ${gap}`).join(" + ")
})`;

/** The blocks of some batches near each wanted box from `first` on, as `place * count + block`. */
export function neighboursQuery(
  batches: number[],
  first: number,
  count: number,
  most: number,
): string {
  // Without the -2, DuckDB would take consecutive batches for a range, and scan the table for it.
  return `
    SELECT (place::BIGINT * ${count} + block)::DOUBLE
    FROM (SELECT place, block, reach, ${GAP} AS gap
      FROM memory.blocks found, memory.wanted
      WHERE batch IN (${[-2, ...batches]}) AND place >= ${first} AND place < ${
    first + WANTED_AT_ONCE
  })
    WHERE gap <= reach
    QUALIFY row_number() OVER (PARTITION BY place ORDER BY gap, block) <= ${Math.min(most, count)}
    ORDER BY place, gap, block`;
}

export async function searchBlocks(
  connection: Connection,
  boxes: readonly Box[],
  wanted: readonly Wanted[],
  most: number,
): Promise<number[][]> {
  await storeBoxes(connection, boxes, wanted);
  const lists = wanted.map((): number[] => []);
  for (let first = 0; first < wanted.length; first += WANTED_AT_ONCE) {
    const batches = await connection.numbers(
      `SELECT DISTINCT batch::DOUBLE
       FROM (SELECT batch, ${UNITED} FROM memory.blocks GROUP BY batch) found, memory.wanted
       WHERE place >= ${first} AND place < ${first + WANTED_AT_ONCE} AND ${GAP} <= reach`,
    );
    for (
      const pair of await connection.numbers(neighboursQuery(batches, first, boxes.length, most))
    ) {
      lists[Math.floor(pair / boxes.length)].push(pair % boxes.length);
    }
  }
  return lists;
}

async function storeBoxes(
  connection: Connection,
  boxes: readonly Box[],
  wanted: readonly Wanted[],
): Promise<void> {
  const columnsOf = (all: readonly Box[]): Float64Array[] =>
    SIDES.map((_, side) => Float64Array.from(all, (box) => box[side]));
  await connection.run(
    `CREATE OR REPLACE TABLE memory.blocks (block INTEGER, batch INTEGER, ${BOX_COLUMNS});
     CREATE INDEX blocks_by_batch ON memory.blocks (batch);
     CREATE OR REPLACE TABLE memory.wanted (place INTEGER, reach DOUBLE, ${BOX_COLUMNS})`,
  );
  const blocks = Int32Array.from(boxes.keys()),
    batches = blocks.map((block) => block / BATCH_BLOCKS);
  connection.append("blocks", [blocks, batches, ...columnsOf(boxes)], "memory");
  const reaches = Float64Array.from(wanted, ({ reach }) => reach);
  const places = [
    Int32Array.from(wanted.keys()),
    reaches,
    ...columnsOf(wanted.map(({ box }) => box)),
  ];
  connection.append("wanted", places, "memory");
}
