/** The jobs that work on the rows of whole pulses. A pulse's *leader* is its earliest return. */
import { CellTable } from "../../kernel/cell_table.ts";
import { scramble } from "../../kernel/hash.ts";
import { indicesWhere } from "../../kernel/indices.ts";
import { scratch, unclearedScratch } from "../../kernel/scratch.ts";
import { buildPage, type NewPage } from "../blocks/page.ts";
import { pickRows, positionsOf, type RowFormat } from "../blocks/rows.ts";
import { type LentRows, readRows } from "../ingest/page_jobs.ts";
import { eligibilityTest, ELIGIBLE } from "../source/eligibility.ts";
import { readSlice, type Slice } from "../source/pieces.ts";
import { CHOSEN, readPulseKeys } from "../source/pulse_keys.ts";
import type { PieceTask } from "../source/read_points.ts";

export interface PulseTask {
  readonly format: RowFormat;
  readonly rows: readonly LentRows[];
}

/** What tells whether the times are those of single pulses. */
export interface PulseCount {
  readonly pulses: number;
  readonly mostReturns: number;
  /** The returns that have their leader's number. */
  readonly repeats: number;
}

/** Each key has the chance `share` of being in the sample. */
export function sampleKeys(
  { piece, reading, share }: PieceTask & { share: number },
): { eligible: number; keys: Float64Array } {
  const test = eligibilityTest(reading, reading.isFinite), limit = Math.ceil(share * 2 ** 30);
  let eligible = 0;
  const drawn = piece.map((slice): Slice => {
    const batch = readSlice(slice), statuses = test(batch, slice.strays), picked: number[] = [];
    for (let record = 0, { count, firstId } = slice; record < count; record++) {
      if (statuses && statuses[record] !== ELIGIBLE) continue;
      eligible++;
      if (scramble(~(firstId + record)) >>> 2 < limit) picked.push(record);
    }
    return {
      firstId: 0,
      extent: slice.extent,
      count: picked.length,
      records: batch.select(picked),
    };
  });
  return { eligible, keys: readPulseKeys(drawn, { dimensions: [] }, true).positions.slice() };
}

export function listFollowers(task: PulseTask): { page: NewPage; found: PulseCount } {
  const { rows, pulseOf, leaders, numberOf } = pulsesIn(task);
  const followers = indicesWhere(pulseOf.length, (row) => leaders[pulseOf[row]] !== row);
  const sizes = scratch(Int32Array, leaders.length);
  let mostReturns = 1, repeats = 0;
  for (const row of followers) {
    mostReturns = Math.max(mostReturns, 1 + ++sizes[pulseOf[row]]);
    repeats += +(numberOf(row) > 0 && numberOf(row) === numberOf(leaders[pulseOf[row]]));
  }
  const found = { pulses: leaders.length, mostReturns, repeats };
  return { page: pageOf(rows, followers, task.format), found };
}

/** All returns of the pulses whose leader was chosen, and of `extra` more. `left` counts the rest. */
export function listReturns(task: PulseTask & { extra: number }): { page: NewPage; left: number } {
  const { rows, pulseOf, leaders, numberOf } = pulsesIn(task), { extra } = task;
  const isKept = scratch(Uint8Array, leaders.length);
  const others = indicesWhere(
    leaders.length,
    (pulse) => !(isKept[pulse] = +(numberOf(leaders[pulse]) === CHOSEN)),
  );
  for (let taken = 0; taken < extra; taken++) {
    isKept[others[Math.floor((taken + 0.5) * others.length / extra)]] = 1;
  }
  const returns = indicesWhere(pulseOf.length, (row) => isKept[pulseOf[row]] === 1);
  return { page: pageOf(rows, returns, task.format), left: others.length - extra };
}

interface Pulses {
  readonly rows: Int32Array;
  /** By row. */
  readonly pulseOf: Int32Array;
  /** By pulse: the first row with its lowest return number. */
  readonly leaders: Int32Array;
  numberOf(row: number): number;
}

function pulsesIn({ rows: lent, format: { words, idAt } }: PulseTask): Pulses {
  const rows = readRows(lent, words), count = rows.length / words, table = new CellTable(count);
  const floats = new Float32Array(rows.buffer, rows.byteOffset, rows.length);
  const numberOf = (row: number): number => floats[row * words + idAt + 1];
  const pulseOf = unclearedScratch(Int32Array, count),
    leaders = unclearedScratch(Int32Array, count);
  for (let row = 0, at = 0; row < count; row++, at += words) {
    const known = table.size, pulse = table.numberOf(rows[at], rows[at + 1], rows[at + 2], 0);
    if (pulse === known || numberOf(row) < numberOf(leaders[pulse])) leaders[pulse] = row;
    pulseOf[row] = pulse;
  }
  return { rows, pulseOf, leaders: leaders.subarray(0, table.size), numberOf };
}

function pageOf(all: Int32Array, picked: Int32Array, format: RowFormat): NewPage {
  const rows = pickRows(all, picked, format.words), inOrder = picked.map((_, row) => row);
  return buildPage({ positions: positionsOf(rows, format), rows }, inOrder, format.words, true);
}
