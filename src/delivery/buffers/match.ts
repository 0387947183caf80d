/** Finds the points that several files hold, by a hash join through temporary files. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import { stayResponsive } from "../../cloud/file_io.ts";
import { scramble } from "../../kernel/hash.ts";
import { collectIfNear } from "../../workers/garbage.ts";
import { Bins } from "./bins.ts";
import { overlap, type PlanBox } from "./plan_box.ts";
import type { PointKey } from "./point_key.ts";

export interface Tile {
  readonly cloud: PointCloud;
  readonly box: PlanBox;
  /** The same for two readings of one file, which hold no copies of each other. */
  readonly file: number;
}

/** One file's record of a point. */
export interface Copy {
  /** Its place among the tiles that were compared. */
  readonly tile: number;
  readonly record: number;
  readonly x: number;
  readonly y: number;
  readonly isWithheld: boolean;
  readonly hasTime: boolean;
}

export interface Comparison {
  readonly key: PointKey;
  /** One point in so many is looked at, the same ones in every file. A power of two. */
  readonly stride: number;
  /** About how many that will be. */
  readonly expected: number;
}

const [HASH, X, Y, Z, RECORD, TILE_AND_FLAGS, ENTRY_SIZE] = [0, 1, 2, 3, 4, 5, 6];
const [WITHHELD, HAS_TIME, TILE_STEP] = [1, 2, 4];
const BIN_ENTRIES = 1 << 17;

/**
 * Calls `onShared` with the copies of each such point, in the tiles' order. Returns how many of each
 * tile's points it looked at, which are those in the box of another.
 */
export async function matchPoints(
  tiles: readonly Tile[],
  comparison: Comparison,
  context: RunContext,
  onShared: (copies: Copy[]) => void,
): Promise<number[]> {
  const bins = new Bins(context), binCount = Math.ceil((comparison.expected + 1) / BIN_ENTRIES);
  const looked: number[] = [];
  for (const number of tiles.keys()) {
    context.progress("comparing overlapping files", 0.1 * number / tiles.length);
    looked.push(await deal(tiles, number, comparison, bins, binCount, context));
  }
  for (let bin = 0; bin < binCount; bin++) {
    await stayResponsive(context.signal);
    await collectIfNear(context.memory);
    for (const copies of groupsIn(bins.take(bin), comparison.key.tolerances)) {
      const { file } = tiles[copies[0].tile];
      if (copies.some(({ tile }) => tiles[tile].file !== file)) onShared(copies);
    }
  }
  return looked;
}

async function deal(
  tiles: readonly Tile[],
  number: number,
  { key, stride }: Comparison,
  bins: Bins,
  binCount: number,
  { memory }: RunContext,
): Promise<number> {
  const { cloud, box, file } = tiles[number];
  const others = tiles.filter((other) => other.file !== file && overlap(box, other.box, 0))
    .map((other) => widened(other.box, key.tolerances));
  let first = 0, dealt = 0;
  for await (const batch of cloud.batches()) {
    const records = recordsWithin(others, batch, key, stride), chosen = batch.select(records);
    const [xs, ys, zs] = POSITION.map((name) => chosen.column(name));
    const [times, withheld] = [key.timesOf(chosen), chosen.column("Withheld")];
    key.hashes(chosen, [xs, ys, zs]).forEach((hash, at) => {
      const flags = (withheld[at] ? WITHHELD : 0) + (times[at] ? HAS_TIME : 0);
      const bin = (hash >>> 0) % binCount, record = first + records[at];
      bins.add(bin, hash, xs[at], ys[at], zs[at], record, TILE_STEP * number + flags);
    });
    first += batch.length;
    dealt += records.length;
    await collectIfNear(memory);
  }
  return dealt;
}

function widened({ min, max }: PlanBox, margins: readonly number[]): PlanBox {
  return {
    min: min.map((low, axis) => low - margins[axis]),
    max: max.map((high, axis) => high + margins[axis]),
  };
}

/** Those of the sample that lie in any of the boxes. */
function recordsWithin(
  boxes: readonly PlanBox[],
  batch: PointBatch,
  key: PointKey,
  stride: number,
): number[] {
  const [xs, ys] = [batch.column("X"), batch.column("Y")], records: number[] = [];
  const draws = stride > 1 ? key.placeHashes(batch, [xs, ys]) : undefined;
  for (let point = 0; point < xs.length; point++) {
    if (draws !== undefined && (draws[point] & stride - 1) !== 0) continue;
    const x = xs[point], y = ys[point];
    for (let box = 0; box < boxes.length; box++) {
      const { min, max } = boxes[box];
      if (!(x >= min[0] && x <= max[0] && y >= min[1] && y <= max[1])) continue;
      records.push(point);
      break;
    }
  }
  return records;
}

/** The entries that have one hash and one position, where there are two or more. */
function* groupsIn(entries: Float64Array, tolerances: readonly number[]): Iterable<Copy[]> {
  const count = entries.length / ENTRY_SIZE, mask = 2 ** Math.ceil(Math.log2(2 * count + 1)) - 1;
  // Each slot has the last entry of a group, and each entry the one before it.
  const slots = new Int32Array(mask + 1).fill(-1), previous = new Int32Array(count);
  const areAlike = (a: number, b: number): boolean =>
    entries[a + HASH] === entries[b + HASH] &&
    [X, Y, Z].every((at, axis) => Math.abs(entries[a + at] - entries[b + at]) <= tolerances[axis]);
  for (let entry = 0; entry < count; entry++) {
    const at = ENTRY_SIZE * entry;
    let slot = scramble(~entries[at + HASH]) & mask;
    while (slots[slot] >= 0 && !areAlike(ENTRY_SIZE * slots[slot], at)) slot = slot + 1 & mask;
    previous[entry] = slots[slot];
    slots[slot] = entry;
  }
  for (const last of slots) {
    if (last < 0 || previous[last] < 0) continue;
    const copies: Copy[] = [];
    for (let entry = last; entry >= 0; entry = previous[entry]) {
      copies.push(copyAt(entries, ENTRY_SIZE * entry));
    }
    yield copies.reverse();
  }
}

function copyAt(entries: Float64Array, at: number): Copy {
  const packed = entries[at + TILE_AND_FLAGS];
  return {
    tile: Math.floor(packed / TILE_STEP),
    record: entries[at + RECORD],
    x: entries[at + X],
    y: entries[at + Y],
    isWithheld: (packed & WITHHELD) !== 0,
    hasTime: (packed & HAS_TIME) !== 0,
  };
}
