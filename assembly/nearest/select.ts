/**
 * Sorts the nearest candidates for four places at once, by networks that never branch on a distance.
 * A *key* is the bits of a squared distance as a float, ending in the candidate's index.
 */
import { squaredLengths } from "../shared/arrays";
import {
  CANDIDATE_X,
  CANDIDATE_Y,
  CANDIDATE_Z,
  MOST_CANDIDATES,
  PLACE_X,
  PLACE_Y,
  PLACE_Z,
  SET_LANES,
} from "./candidates";

export const INDEX_MASK = MOST_CANDIDATES - 1;
/** Keys are sorted in batches of eight, and lists are made of as many. */
const BATCH = 8, BATCH_BYTES = 16 * BATCH;
/** The longest list, and a row more, which is read with it. */
const ROWS = 73;
const UNUSED_KEY = 0x7f800000;

/** Rows of a key for each place, nearest first. Unused ones are infinite. */
export const KEYS = memory.data(16 * ROWS, 16);
/** The indices of the candidates near the four places. */
const NEAR = memory.data(4 * (MOST_CANDIDATES + BATCH), 16);

/** Sorts `length` keys for the places from `first`. Those beyond the radius may be missing. */
export function selectNearest(
  first: i32,
  candidateCount: i32,
  squaredRadius: f32,
  length: i32,
): void {
  const x = v128.load(4 * first, PLACE_X), y = v128.load(4 * first, PLACE_Y);
  const z = v128.load(4 * first, PLACE_Z);
  const nearEnd = listNear(x, y, z, candidateCount, f32x4.splat(squaredRadius));
  const lastRows = 16 * ((length - 1) & -BATCH), unused = i32x4.splat(UNUSED_KEY);
  for (let row = BATCH_BYTES; row < lastRows + BATCH_BYTES; row += 16) {
    v128.store(row, unused, KEYS);
  }
  for (let at = 0; at < nearEnd; at += 4 * BATCH) inline.always(addBatch(at, x, y, z, lastRows));
}

/** Lists the candidates within a radius of the places' bounds, and returns where the list ends. */
function listNear(x: v128, y: v128, z: v128, candidateCount: i32, limit: v128): i32 {
  const lowX = lowestLane(x), lowY = lowestLane(y), lowZ = lowestLane(z);
  const highX = highestLane(x), highY = highestLane(y), highZ = highestLane(z);
  const four = i32x4.splat(4);
  let indices = i32x4.splat(0), filled = 0;
  for (let at = 0; at < 4 * candidateCount; at += 16) {
    const squared = squaredLengths(
      outside(v128.load(at, CANDIDATE_X), lowX, highX),
      outside(v128.load(at, CANDIDATE_Y), lowY, highY),
      outside(v128.load(at, CANDIDATE_Z), lowZ, highZ),
    );
    const taken = i32x4.bitmask(f32x4.le(squared, limit));
    v128.store(filled, i32x4.add(v128.load(taken << 4, SET_LANES), indices), NEAR);
    filled += popcnt(taken) << 2;
    indices = i32x4.add(indices, four);
  }
  // The last batch is filled up with a candidate that is near nothing.
  v128.store(filled, i32x4.splat(candidateCount), NEAR);
  v128.store(filled, i32x4.splat(candidateCount), NEAR + 16);
  return filled;
}

function lowestLane(values: v128): v128 {
  values = f32x4.pmin(values, v128.shuffle<f32>(values, values, 2, 3, 0, 1));
  return f32x4.pmin(values, v128.shuffle<f32>(values, values, 1, 0, 3, 2));
}

function highestLane(values: v128): v128 {
  return f32x4.neg(lowestLane(f32x4.neg(values)));
}

function outside(values: v128, low: v128, high: v128): v128 {
  return f32x4.sub(values, f32x4.pmin(f32x4.pmax(values, low), high));
}

function keysOf(near: i32, x: v128, y: v128, z: v128, distanceBits: v128): v128 {
  const at = load<i32>(near, NEAR) << 2;
  const squared = squaredLengths(
    f32x4.sub(v128.load32_splat(at, CANDIDATE_X), x),
    f32x4.sub(v128.load32_splat(at, CANDIDATE_Y), y),
    f32x4.sub(v128.load32_splat(at, CANDIDATE_Z), z),
  );
  return v128.or(v128.and(squared, distanceBits), v128.load32_splat(near, NEAR));
}

function least(first: v128, second: v128): v128 {
  return i32x4.min_s(first, second);
}

function greatest(first: v128, second: v128): v128 {
  return i32x4.max_s(first, second);
}

/** Merges eight candidates into the list. Each key is a variable, to stay in a register. */
function addBatch(at: i32, x: v128, y: v128, z: v128, lastRows: i32): void {
  const bits = i32x4.splat(~INDEX_MASK);
  let k0 = inline.always(keysOf(at, x, y, z, bits));
  let k1 = inline.always(keysOf(at + 4, x, y, z, bits));
  let k2 = inline.always(keysOf(at + 8, x, y, z, bits));
  let k3 = inline.always(keysOf(at + 12, x, y, z, bits));
  let k4 = inline.always(keysOf(at + 16, x, y, z, bits));
  let k5 = inline.always(keysOf(at + 20, x, y, z, bits));
  let k6 = inline.always(keysOf(at + 24, x, y, z, bits));
  let k7 = inline.always(keysOf(at + 28, x, y, z, bits));
  let swap: v128;
  swap = least(k0, k2), k2 = greatest(k0, k2), k0 = swap;
  swap = least(k1, k3), k3 = greatest(k1, k3), k1 = swap;
  swap = least(k4, k6), k6 = greatest(k4, k6), k4 = swap;
  swap = least(k5, k7), k7 = greatest(k5, k7), k5 = swap;
  swap = least(k0, k4), k4 = greatest(k0, k4), k0 = swap;
  swap = least(k1, k5), k5 = greatest(k1, k5), k1 = swap;
  swap = least(k2, k6), k6 = greatest(k2, k6), k2 = swap;
  swap = least(k3, k7), k7 = greatest(k3, k7), k3 = swap;
  swap = least(k0, k1), k1 = greatest(k0, k1), k0 = swap;
  swap = least(k2, k3), k3 = greatest(k2, k3), k2 = swap;
  swap = least(k4, k5), k5 = greatest(k4, k5), k4 = swap;
  swap = least(k6, k7), k7 = greatest(k6, k7), k6 = swap;
  swap = least(k2, k4), k4 = greatest(k2, k4), k2 = swap;
  swap = least(k3, k5), k5 = greatest(k3, k5), k3 = swap;
  swap = least(k1, k4), k4 = greatest(k1, k4), k1 = swap;
  swap = least(k3, k6), k6 = greatest(k3, k6), k3 = swap;
  swap = least(k1, k2), k2 = greatest(k1, k2), k1 = swap;
  swap = least(k3, k4), k4 = greatest(k3, k4), k3 = swap;
  swap = least(k5, k6), k6 = greatest(k5, k6), k5 = swap;
  if (at == 0) {
    inline.always(storeRows(0, k0, k1, k2, k3, k4, k5, k6, k7));
    return;
  }
  // Inserted in falling order into every eighth row, they leave each batch of rows with the right
  // keys, in an order that turns at most twice.
  for (let rows = lastRows; rows > 0; rows -= BATCH_BYTES) {
    inline.always(storeSorted(
      rows,
      inserted(k7, rows),
      inserted(k6, rows + 16),
      inserted(k5, rows + 32),
      inserted(k4, rows + 48),
      inserted(k3, rows + 64),
      inserted(k2, rows + 80),
      inserted(k1, rows + 96),
      inserted(k0, rows + 112),
    ));
  }
  inline.always(storeSorted(
    0,
    least(k7, v128.load(0, KEYS)),
    least(k6, v128.load(16, KEYS)),
    least(k5, v128.load(32, KEYS)),
    least(k4, v128.load(48, KEYS)),
    least(k3, v128.load(64, KEYS)),
    least(k2, v128.load(80, KEYS)),
    least(k1, v128.load(96, KEYS)),
    least(k0, v128.load(112, KEYS)),
  ));
}

function inserted(key: v128, row: i32): v128 {
  return least(v128.load(row, KEYS), greatest(v128.load(row, KEYS - BATCH_BYTES), key));
}

/** The last steps of a bitonic sort. */
// deno-fmt-ignore
function storeSorted(
  rows: i32, k0: v128, k1: v128, k2: v128, k3: v128, k4: v128, k5: v128, k6: v128, k7: v128,
): void {
  let swap: v128;
  swap = least(k0, k4), k4 = greatest(k0, k4), k0 = swap;
  swap = least(k1, k5), k5 = greatest(k1, k5), k1 = swap;
  swap = least(k2, k6), k6 = greatest(k2, k6), k2 = swap;
  swap = least(k3, k7), k7 = greatest(k3, k7), k3 = swap;
  swap = least(k0, k2), k2 = greatest(k0, k2), k0 = swap;
  swap = least(k1, k3), k3 = greatest(k1, k3), k1 = swap;
  swap = least(k4, k6), k6 = greatest(k4, k6), k4 = swap;
  swap = least(k5, k7), k7 = greatest(k5, k7), k5 = swap;
  swap = least(k0, k1), k1 = greatest(k0, k1), k0 = swap;
  swap = least(k2, k3), k3 = greatest(k2, k3), k2 = swap;
  swap = least(k4, k5), k5 = greatest(k4, k5), k4 = swap;
  swap = least(k6, k7), k7 = greatest(k6, k7), k6 = swap;
  inline.always(storeRows(rows, k0, k1, k2, k3, k4, k5, k6, k7));
}

// deno-fmt-ignore
function storeRows(
  rows: i32, k0: v128, k1: v128, k2: v128, k3: v128, k4: v128, k5: v128, k6: v128, k7: v128,
): void {
  v128.store(rows, k0, KEYS);
  v128.store(rows, k1, KEYS + 16);
  v128.store(rows, k2, KEYS + 32);
  v128.store(rows, k3, KEYS + 48);
  v128.store(rows, k4, KEYS + 64);
  v128.store(rows, k5, KEYS + 80);
  v128.store(rows, k6, KEYS + 96);
  v128.store(rows, k7, KEYS + 112);
}
