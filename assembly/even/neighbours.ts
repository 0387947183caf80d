// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** The nearest other chosen points of each. */
import { Bytes, Floats, Ints, splatAt, storeVector, uncleared, vectorAt } from "../shared/arrays";
import { Sample } from "./sample";
import { Search } from "./spacings";

export class Neighbours {
  /** For each of the sample's members: `most` places, of which `lengths` are used, nearest first. */
  members: Ints;
  /** Their squared distances, in the reach of the search. */
  squared: Floats;
  lengths: Bytes;

  constructor(size: i32, public most: i32) {
    this.members = uncleared<i32>(size * most);
    this.squared = uncleared<f32>(size * most);
    this.lengths = uncleared<u8>(size);
  }

  /** Lists those of one member, by a search among all the members. */
  list(sample: Sample, search: Search, member: i32): void {
    const found = search.around(sample.points[member]), grid = search.grid;
    const count = grid.keepNearest(found, this.most + 1);
    // The place in the low bits makes all distances differ, so that counting the lower ones sorts.
    const keys = changetype<Ints>(grid.squared);
    for (let at = 0; at < count; at++) keys[at] = keys[at] & ~127 | at;
    storeVector(keys, count, i32x4.splat(i32.MAX_VALUE));
    const first = member * this.most - 1;
    for (let at = 0; at < count; at++) {
      let lower = 0;
      for (let other = 0; other < count; other += 4) {
        lower += popcnt(
          i32x4.bitmask(i32x4.lt_s(vectorAt(keys, other), splatAt(grid.squared, at))),
        );
      }
      // The nearest is the member itself.
      if (lower == 0) continue;
      this.members[first + lower] = grid.members[grid.found[at]];
      this.squared[first + lower] = grid.squared[at];
    }
    this.lengths[member] = u8(count - 1);
  }
}

export function neighboursWithin(sample: Sample, reach: f64, most: i32): Neighbours {
  const neighbours = new Neighbours(sample.size, most);
  const search = new Search(sample.spacings, sample.points, sample.size, reach);
  for (let member = sample.fixedCount; member < sample.size; member++) {
    neighbours.list(sample, search, member);
  }
  return neighbours;
}
