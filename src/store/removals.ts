/**
 * Lists the points that a round removed, by a bit for each id. A join would need memory by the size
 * of the cloud, and slows down once it spills to disk.
 */
import { stayResponsive } from "../cloud/file_io.ts";
import type { Connection } from "../duckdb/connection.ts";
import type { Result } from "../duckdb/result.ts";

/** The rows that one statement reads, and the ids whose bits are held at a time. */
const STEP_ROWS = 1 << 18, WINDOW_IDS = 2 ** 28;

/** Adds to `_removals` the `_survivors` that are no `_next_survivors`. Both must be committed. */
export async function listRemovals(
  database: Connection,
  round: number,
  signal: AbortSignal,
  windowIds = WINDOW_IDS,
): Promise<void> {
  const [lowest, idEnd] = await database.numbers(
    "SELECT unnest([coalesce(min(id), 0), coalesce(max(id) + 1.0, 0)])::DOUBLE FROM _survivors",
  );
  const isWide = await database.text("SELECT typeof(id) FROM _survivors LIMIT 1") === "BIGINT";
  for (let firstId = lowest; firstId < idEnd; firstId += windowIds) {
    const size = Math.min(windowIds, idEnd - firstId), isLeft = new Uint8Array(Math.ceil(size / 8));
    const inWindow = `id >= ${firstId} AND id < ${firstId + size}`;
    const select = (columns: string, table: string): AsyncIterable<Result> =>
      inSteps(database, `(id - ${firstId})::UINTEGER${columns}`, table, inWindow, signal);
    for await (const result of select("", "_next_survivors")) {
      for (const chunk of result.chunks()) {
        mark(isLeft, chunk.numbersOf(0, "uint32") as Uint32Array);
      }
    }
    const ids = new Float64Array(STEP_ROWS), costs = new Float64Array(STEP_ROWS);
    for await (const result of select(", cost", "_survivors")) {
      let count = 0;
      for (const chunk of result.chunks()) {
        const places = chunk.numbersOf(0, "uint32"), ownCosts = chunk.numbersOf(1, "double");
        for (let row = 0; row < places.length; row++) {
          const place = places[row] as number;
          if (isLeft[place >> 3] & 1 << (place & 7)) continue;
          ids[count] = firstId + place;
          costs[count++] = ownCosts[row] as number;
        }
      }
      const rounds = new Int32Array(count).fill(round);
      const gone = ids.subarray(0, count);
      const column = isWide ? BigInt64Array.from(gone, BigInt) : new Uint32Array(gone);
      database.append("_removals", [column, rounds, costs.subarray(0, count)]);
    }
  }
}

function mark(bits: Uint8Array, places: Uint32Array): void {
  for (let row = 0; row < places.length; row++) bits[places[row] >> 3] |= 1 << (places[row] & 7);
}

/** A stream would end at the first append. */
async function* inSteps(
  database: Connection,
  columns: string,
  table: string,
  condition: string,
  signal: AbortSignal,
): AsyncIterable<Result> {
  const [rows] = await database.numbers(`SELECT coalesce(max(rowid) + 1, 0)::DOUBLE FROM ${table}`);
  for (let first = 0; first < rows; first += STEP_ROWS) {
    await stayResponsive(signal);
    using result = database.queryNow(
      `SELECT ${columns} FROM ${table}
       WHERE rowid >= ${first} AND rowid < ${first + STEP_ROWS} AND ${condition}`,
    );
    yield result;
  }
}
