/** Arrays without a length or a bounds check. They last until the module is reset. */

export type Bytes = StaticArray<u8>;
export type Ints = StaticArray<i32>;
export type Floats = StaticArray<f32>;
export type Doubles = StaticArray<f64>;

/** Adding 1.5 × 2⁵² to a double leaves the nearest integer in its low bits. */
export const ROUNDER = 6755399441055744.0;

/** With any contents, and room for a vector that begins at its last element. */
export function uncleared<T>(length: i32): StaticArray<T> {
  return changetype<StaticArray<T>>(heap.alloc(length * sizeof<T>() + 16));
}

export function markMemory(): usize {
  return heap.alloc(0);
}

/** Frees all that was allocated since the mark. The allocator only ever moves on from its start. */
export function freeMemory(mark: usize): void {
  heap.reset();
  const first = heap.alloc(0);
  // It writes a word before each block, so a second one would lie in an array that is still in use.
  heap.reset();
  if (mark > first) heap.alloc(mark - first - sizeof<usize>());
}

export function zeros<T>(length: i32): StaticArray<T> {
  const array = uncleared<T>(length);
  memory.fill(changetype<usize>(array), 0, length * sizeof<T>());
  return array;
}

export function vectorAt<T>(array: StaticArray<T>, index: i32): v128 {
  return v128.load(changetype<usize>(array) + index * sizeof<T>());
}

export function storeVector<T>(array: StaticArray<T>, index: i32, vector: v128): void {
  v128.store(changetype<usize>(array) + index * sizeof<T>(), vector);
}

export function splatAt(array: Floats, index: i32): v128 {
  return v128.load32_splat(changetype<usize>(array) + (index << 2));
}

export function squaredLengths(x: v128, y: v128, z: v128): v128 {
  return f32x4.add(f32x4.add(f32x4.mul(x, x), f32x4.mul(y, y)), f32x4.mul(z, z));
}

/** Between two points of interleaved positions. */
export function squaredDistance(positions: Doubles, point: i32, other: i32): f64 {
  const x = positions[3 * point] - positions[3 * other];
  const y = positions[3 * point + 1] - positions[3 * other + 1];
  const z = positions[3 * point + 2] - positions[3 * other + 2];
  return x * x + y * y + z * z;
}

export function scramble(value: u32): u32 {
  value = (value ^ (value >> 16)) * 0x7feb352d;
  value = (value ^ (value >> 15)) * 0x846ca68b;
  return value ^ (value >> 16);
}

/** The same for a point in whichever job it appears, and for its copies. */
export function hashOfPosition(positions: Doubles, point: i32): u32 {
  let hash: u64 = 0;
  for (let axis = 0; axis < 3; axis++) {
    // Adding zero takes the sign off a zero.
    hash = (hash ^ reinterpret<u64>(positions[3 * point + axis] + 0.0)) * 0x9e3779b97f4a7c15;
    hash ^= hash >> 32;
  }
  return hash as u32;
}

/** The numbers from `first` up to `end`. */
export function range(first: i32, end: i32): Ints {
  const numbers = uncleared<i32>(end - first);
  for (let number = first; number < end; number++) numbers[number - first] = number;
  return numbers;
}

/**
 * A stable counting sort: the indices of `keys`, each below `keyCount`, by rising key. `ends` must
 * hold zeros, and is left with where each key's indices end.
 */
export function orderByKey(keys: Ints, count: i32, ends: Ints, keyCount: i32): Ints {
  for (let index = 0; index < count; index++) ends[keys[index]]++;
  for (let key = 0, start = 0; key < keyCount; key++) {
    const size = ends[key];
    ends[key] = start;
    start += size;
  }
  const order = uncleared<i32>(count);
  for (let index = 0; index < count; index++) {
    const key = keys[index], place = ends[key];
    order[place] = index;
    ends[key] = place + 1;
  }
  return order;
}
