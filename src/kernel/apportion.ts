/** Whole numbers that add up to `count`, rounded, in proportion to `sizes`. */
export function apportion(count: number, sizes: readonly number[]): number[] {
  const total = sumOf(sizes);
  let before = 0;
  const upTo = (size: number): number => total && Math.round(count * size / total);
  return sizes.map((size) => -upTo(before) + upTo(before += size));
}

export function sumOf(numbers: Iterable<number>): number {
  return Iterator.from(numbers).reduce((sum, number) => sum + number, 0);
}
