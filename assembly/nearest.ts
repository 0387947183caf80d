/**
 * Picks, for four places at once, the nearest of some candidates. It keeps a sorted list for each
 * place and inserts by minimum and maximum, so it never branches on a distance.
 * `src/kernel/nearest_simd.ts` describes the arrays.
 */

const MOST_CANDIDATES = 512;
const LONGEST_LIST = 66;
const UNUSED_KEY = 0x7f000000;

export const CANDIDATES: usize = memory.data(16 * MOST_CANDIDATES, 16);
export const PLACES: usize = memory.data(16 * 3, 16);
export const KEYS: usize = memory.data(16 * LONGEST_LIST, 16);

export function select(candidateCount: i32, length: i32): void {
  if (length <= 8) inline.always(selectInRegisters(candidateCount, false));
  else if (length <= 15) inline.always(selectInRegisters(candidateCount, true));
  else selectInMemory(candidateCount, length);
}

/** The squared distances of a candidate to the four places, each ending in its index. */
function keysOf(candidate: usize): v128 {
  const x = f32x4.sub(v128.load32_splat(candidate), v128.load(PLACES));
  const y = f32x4.sub(v128.load32_splat(candidate, 4), v128.load(PLACES, 16));
  const z = f32x4.sub(v128.load32_splat(candidate, 8), v128.load(PLACES, 32));
  const squared = f32x4.add(f32x4.add(f32x4.mul(x, x), f32x4.mul(y, y)), f32x4.mul(z, z));
  const rounded = v128.and(squared, i32x4.splat(-MOST_CANDIDATES));
  return v128.or(rounded, v128.load32_splat(candidate, 12));
}

/** What a place of a sorted list holds once `key` is inserted. */
function inserted(key: v128, before: v128, held: v128): v128 {
  return i32x4.min_s(held, i32x4.max_s(before, key));
}

/** Lists 8, or 15 if `isLong`. Each place is a variable, since an array would not stay in registers. */
function selectInRegisters(candidateCount: i32, isLong: bool): void {
  let k0 = i32x4.splat(UNUSED_KEY), k1 = k0, k2 = k0, k3 = k0, k4 = k0, k5 = k0, k6 = k0, k7 = k0;
  let k8 = k0, k9 = k0, k10 = k0, k11 = k0, k12 = k0, k13 = k0, k14 = k0;
  for (let at = CANDIDATES, end = at + 16 * candidateCount; at < end; at += 16) {
    const key = inline.always(keysOf(at));
    if (isLong) {
      k14 = inserted(key, k13, k14);
      k13 = inserted(key, k12, k13);
      k12 = inserted(key, k11, k12);
      k11 = inserted(key, k10, k11);
      k10 = inserted(key, k9, k10);
      k9 = inserted(key, k8, k9);
      k8 = inserted(key, k7, k8);
    }
    k7 = inserted(key, k6, k7);
    k6 = inserted(key, k5, k6);
    k5 = inserted(key, k4, k5);
    k4 = inserted(key, k3, k4);
    k3 = inserted(key, k2, k3);
    k2 = inserted(key, k1, k2);
    k1 = inserted(key, k0, k1);
    k0 = i32x4.min_s(k0, key);
  }
  storeKeys(0, k0, k1, k2, k3);
  storeKeys(4, k4, k5, k6, k7);
  storeKeys(8, k8, k9, k10, k11);
  storeKeys(12, k12, k13, k14, k14);
}

function storeKeys(place: i32, first: v128, second: v128, third: v128, fourth: v128): void {
  const at = KEYS + 16 * place;
  v128.store(at, first);
  v128.store(at, second, 16);
  v128.store(at, third, 32);
  v128.store(at, fourth, 48);
}

function selectInMemory(candidateCount: i32, length: i32): void {
  const keysEnd = KEYS + 16 * length;
  for (let at = KEYS; at < keysEnd; at += 16) v128.store(at, i32x4.splat(UNUSED_KEY));
  for (let candidate = 0; candidate < candidateCount; candidate++) {
    let carried = inline.always(keysOf(CANDIDATES + 16 * candidate));
    for (let at = KEYS; at < keysEnd; at += 16) {
      const held = v128.load(at);
      v128.store(at, i32x4.min_s(held, carried));
      carried = i32x4.max_s(held, carried);
    }
  }
}
