// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/**
 * The paper's lists of k + buffer neighbours, and the costs that are summed from them. A list has
 * two halves: its neighbours' slots, nearest first, and their terms. The first half ends in the
 * list's length, and the second in the most that an unlisted neighbour's term can be.
 */
import { Floats } from "../shared/arrays";
import { arrayAt, reserve, zeros } from "./memory";
import { alive, count, foundSlots, LEAF_POINTS, nodeCount, order, positions } from "./tree";

/** Of two points, by their indices in the input. */
declare function similarity(point: i32, other: i32): f64;

/** Coincident points count as this close, so that their term is huge but finite. */
const LEAST_SQUARED_DISTANCE = 1e-30;

export let k = 0, least = 0, most = 0;
export let halfBytes = 0;
/**
 * By node: the mean squared distance to the last listed neighbour when it was last searched. After
 * the last node comes that of the latest search.
 */
export let reaches = arrayAt<f64>(0);
let lists: usize = 0;
let slotMask = -1;
let isPairwise = false;
let weights: Floats | null = null;

/** `weightsByPoint` goes as the input did. Unless they are kept, lists last until the next search. */
export function makeLists(
  termCount: i32,
  leastLength: i32,
  mostLength: i32,
  areKept: bool,
  hasSimilarities: bool,
  weightsByPoint: Floats | null,
): void {
  k = termCount, least = leastLength, most = mostLength;
  halfBytes = 4 * ((most + 8) & -8);
  slotMask = areKept ? -1 : LEAF_POINTS - 1;
  isPairwise = hasSimilarities;
  weights = weightsByPoint;
  reaches = zeros<f64>(nodeCount + 1);
  lists = reserve(2 * halfBytes * (areKept ? count : LEAF_POINTS));
}

export function listOf(slot: i32): usize {
  return lists + (slot & slotMask) * 2 * halfBytes;
}

export function lengthOf(list: usize): i32 {
  return load<i32>(list + halfBytes - 4);
}

/** Leaves a point's neighbours in `foundSlots`, and returns their number. */
export function findListed(slot: i32): i32 {
  const list = arrayAt<i32>(listOf(slot)), length = lengthOf(listOf(slot));
  for (let index = 0; index < length; index++) foundSlots[index] = list[index];
  return length;
}

/**
 * Makes a list of the `length` neighbours that were written to it, nearly in order. The rest of
 * its first half must hold any slots. Distances are measured in doubles, to be alike in every job.
 */
export function finishList(slot: i32, list: usize, length: i32): void {
  const all = changetype<usize>(positions), half = halfBytes, terms = list + half;
  const xy = v128.load(all + 24 * slot), z = v128.load64_splat(all + 24 * slot, 16);
  const one = f64x2.splat(1), closest = f64x2.splat(LEAST_SQUARED_DISTANCE);
  let before = f32x4.splat(Infinity), rises: u64 = 0;
  for (let at = 0, end = 4 * most; at < end; at += 16) {
    const first = inline.always(squaredToPair(all, list + at, xy, z));
    const second = inline.always(squaredToPair(all, list + at + 8, xy, z));
    const four = v128.shuffle<u64>(
      f32x4.demote_f64x2_zero(f64x2.div(one, f64x2.add(first, closest))),
      f32x4.demote_f64x2_zero(f64x2.div(one, f64x2.add(second, closest))),
      0,
      2,
    );
    v128.store(terms + at, four);
    const rising = f32x4.gt(four, v128.shuffle<f32>(before, four, 3, 4, 5, 6));
    rises |= u64(i32x4.bitmask(rising)) << (at >> 2);
    before = four;
  }
  if (i32(ctz(rises)) < length) sortList(arrayAt<i32>(list), arrayAt<f32>(terms), length);
  store<i32>(terms - 4, length);
  store<i32>(terms + half - 4, load<i32>(terms + 4 * length - 4));
  if (!isPairwise) return;
  for (let at = 0; at < 4 * length; at += 4) {
    const likeness = similarity(order[slot], order[load<i32>(list + at)]);
    store<f32>(terms + at, f32(load<f32>(terms + at) * likeness));
  }
}

function squaredToPair(all: usize, slots: usize, xy: v128, z: v128): v128 {
  const first = all + 24 * load<i32>(slots), second = all + 24 * load<i32>(slots, 4);
  const firstXY = f64x2.sub(v128.load(first), xy), secondXY = f64x2.sub(v128.load(second), xy);
  const x = v128.shuffle<f64>(firstXY, secondXY, 0, 2);
  const y = v128.shuffle<f64>(firstXY, secondXY, 1, 3);
  z = f64x2.sub(v128.shuffle<f64>(v128.load(first, 8), v128.load(second, 8), 1, 3), z);
  return f64x2.add(f64x2.add(f64x2.mul(x, x), f64x2.mul(y, y)), f64x2.mul(z, z));
}

function sortList(slots: StaticArray<i32>, terms: Floats, length: i32): void {
  for (let next = 1; next < length; next++) {
    const slot = slots[next], term = terms[next];
    let place = next;
    for (; place > 0 && terms[place - 1] < term; place--) {
      slots[place] = slots[place - 1];
      terms[place] = terms[place - 1];
    }
    slots[place] = slot;
    terms[place] = term;
  }
}

/** A bit for each of the eight slots at an address that is alive. */
function liveAmong(slots: usize, lives: usize): u64 {
  const low = load<u8>(lives + load<i32>(slots)) + 2 * load<u8>(lives + load<i32>(slots, 4)) +
    4 * load<u8>(lives + load<i32>(slots, 8)) + 8 * load<u8>(lives + load<i32>(slots, 12));
  const high = load<u8>(lives + load<i32>(slots, 16)) + 2 * load<u8>(lives + load<i32>(slots, 20)) +
    4 * load<u8>(lives + load<i32>(slots, 24)) + 8 * load<u8>(lives + load<i32>(slots, 28));
  return low + 16 * high;
}

/**
 * The cost among the live points, if its leaf was searched. A point is *dirty* if fewer than k on
 * its list are alive; then the result is negative, and minus the most that its cost can be.
 */
export function costOf(slot: i32): f64 {
  const list = listOf(slot), terms = list + halfBytes, length = load<i32>(terms - 4);
  const lives = changetype<usize>(alive);
  let live: u64 = 0;
  for (let at = 0, end = most; at < end; at += 8) {
    live |= inline.always(liveAmong(list + 4 * at, lives)) << at;
  }
  live &= length == 0 ? 0 : u64.MAX_VALUE >> (64 - length);
  const missing = k - i32(popcnt(live));
  let sum = 0.0;
  for (let left = k - max(missing, 0); left > 0; left--, live &= live - 1) {
    sum += load<f32>(terms + 4 * i32(ctz(live)));
  }
  // A list shorter than `least` holds all the other points: there are no more to find.
  if (missing > 0 && length >= least) {
    sum = -sum - f64(missing) * load<f32>(terms + halfBytes - 4) - LEAST_SQUARED_DISTANCE;
  }
  const byPoint = weights;
  return byPoint ? sum / byPoint[order[slot]] : sum;
}
