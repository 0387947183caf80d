/** The module's memory, as a stack of arrays that each begin on a cache line. */

const CACHE_LINE: usize = 64;
const PAGE_BITS = 16;

let top: usize = __heap_base;

/** With any contents, and room for a vector that begins at its last byte. */
export function reserve(bytes: usize): usize {
  const start = (top + 16 + CACHE_LINE - 1) & -CACHE_LINE;
  extendTo(start + bytes);
  return start;
}

/** Makes the newest array end at an address. */
export function extendTo(end: usize): void {
  top = end;
  const missing = i32((end + 16) >> PAGE_BITS) + 1 - memory.size();
  // Growing a little at a time is slow, and what is never touched takes no memory.
  if (missing > 0 && memory.grow(missing + 256) < 0) unreachable();
}

/** Frees the array at an address, and all that are newer. 0 frees everything. */
export function release(address: usize): void {
  top = max(address, __heap_base + 16) - 16;
}

export function uncleared<T>(length: i32): StaticArray<T> {
  return changetype<StaticArray<T>>(reserve(length * sizeof<T>()));
}

export function zeros<T>(length: i32): StaticArray<T> {
  const array = uncleared<T>(length);
  memory.fill(changetype<usize>(array), 0, length * sizeof<T>());
  return array;
}

/** An array in the module's static data, whose address costs no register. */
export function arrayAt<T>(address: usize): StaticArray<T> {
  return changetype<StaticArray<T>>(address);
}
