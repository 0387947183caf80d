// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/**
 * Finds the points near a place. They are sorted into a hashed grid, as 32-bit integers that wrap
 * around, so that neither a far outlier nor survey-sized coordinates cost precision. Distances are
 * good to a thousandth of the reach. Points half a million cells apart can seem near.
 */
import {
  Doubles,
  Floats,
  Ints,
  orderByKey,
  ROUNDER,
  squaredLengths,
  storeVector,
  uncleared,
  vectorAt,
  zeros,
} from "./arrays";

const CELL_BITS = 13;
/** A little under half a cell, so that a search meets two cells at most along each axis. */
const UNITS_PER_REACH: f64 = 4088;
const MOST_TABLE_BITS = 18;

/** For each four-bit mask, the shuffle that moves the marked lanes to the front. */
const PACKING = memory.data(256, 16);
for (let mask = 0; mask < 16; mask++) {
  for (let lane = 0, packed = 0; lane < 4; lane++) {
    store<i32>(PACKING + 16 * mask + 4 * packed, 0x03020100 + 0x04040404 * lane);
    if (packed < 3 || lane == 3) packed += (mask >> lane) & 1;
  }
}

function packed(vector: v128, mask: i32): v128 {
  return v128.swizzle(vector, v128.load(PACKING + (mask << 4)));
}

export class Grid {
  /** By slot: which of the members lies there. */
  members: Ints;
  /** What the last search found: slots, and their squared distances in reaches. */
  found: Ints;
  squared: Floats;
  private x: Ints;
  private y: Ints;
  private z: Ints;
  /** Where each row of the table begins, and the last one ends. */
  private starts: Ints;
  private runs: Ints = uncleared<i32>(16);
  origin: Doubles;
  private tableBits: i32;
  private scale: f64;
  private atX: i32 = 0;
  private atY: i32 = 0;
  private atZ: i32 = 0;

  /** Its members are `count` of the positions, listed in `points`. No search goes beyond `reach`. */
  constructor(private positions: Doubles, points: Ints, count: i32, public reach: f64) {
    const tableBits = min(MOST_TABLE_BITS, max(8, 32 - clz(count)));
    this.found = uncleared<i32>(count);
    this.squared = uncleared<f32>(count);
    this.x = uncleared<i32>(count);
    this.y = uncleared<i32>(count);
    this.z = uncleared<i32>(count);
    this.starts = zeros<i32>((1 << tableBits) + 1);
    this.origin = typicalPlace(positions, points, count);
    this.members = points;
    this.tableBits = tableBits;
    this.scale = UNITS_PER_REACH / reach;
    this.fill(points, count);
  }

  private fill(points: Ints, count: i32): void {
    const rows = this.found;
    for (let member = 0; member < count; member++) {
      const point = points[member];
      rows[member] = this.rowOf(this.fixed(point, 0), this.fixed(point, 1), this.fixed(point, 2));
    }
    const ends = changetype<Ints>(changetype<usize>(this.starts) + 4);
    const members = this.members = orderByKey(rows, count, ends, 1 << this.tableBits);
    for (let slot = 0; slot < count; slot++) {
      const point = points[members[slot]];
      this.x[slot] = this.fixed(point, 0);
      this.y[slot] = this.fixed(point, 1);
      this.z[slot] = this.fixed(point, 2);
    }
  }

  private fixed(point: i32, axis: i32): i32 {
    const scaled = (this.positions[3 * point + axis] - this.origin[axis]) * this.scale;
    return reinterpret<i64>(scaled + ROUNDER) as i32;
  }

  /** Cells that follow each other along X follow each other in the table. */
  private rowOf(x: u32, y: u32, z: u32): i32 {
    const line = (y >> CELL_BITS) * 0xc13fa9a9 + (z >> CELL_BITS) * 0x91e10da5;
    return ((line >> (32 - this.tableBits)) + (x >> CELL_BITS)) & ((1 << this.tableBits) - 1);
  }

  /** Lists the first slot and the end of each run of slots to look at. Returns the list's length. */
  private listRuns(point: i32, share: f32): i32 {
    const runs = this.runs, starts = this.starts;
    const x = this.atX = this.fixed(point, 0);
    const y = this.atY = this.fixed(point, 1);
    const z = this.atZ = this.fixed(point, 2);
    const radius = i32(share * f32(UNITS_PER_REACH)) + 2;
    const spansY = i32(((y - radius) ^ (y + radius)) >>> CELL_BITS != 0);
    const spansZ = i32(((z - radius) ^ (z + radius)) >>> CELL_BITS != 0);
    let length = 0;
    for (let corner = 0; corner < 4; corner++) {
      const cornerY = corner & 1 ? y + radius : y - radius;
      const cornerZ = corner & 2 ? z + radius : z - radius;
      const isNew = i32((corner & ~(spansY | spansZ << 1)) == 0);
      let first = this.rowOf(x - radius, cornerY, cornerZ);
      const last = this.rowOf(x + radius, cornerY, cornerZ);
      if (last < first) {
        runs[length] = starts[first];
        runs[length + 1] = starts[first + 1];
        length += isNew << 1;
        first = last;
      }
      const start = runs[length] = starts[first], end = runs[length + 1] = starts[last + 1];
      length += (isNew & i32(end > start)) << 1;
    }
    return length;
  }

  private squaredFrom(slot: i32, x: v128, y: v128, z: v128): v128 {
    const squared = squaredLengths(
      f32x4.convert_i32x4_s(i32x4.sub(vectorAt(this.x, slot), x)),
      f32x4.convert_i32x4_s(i32x4.sub(vectorAt(this.y, slot), y)),
      f32x4.convert_i32x4_s(i32x4.sub(vectorAt(this.z, slot), z)),
    );
    return f32x4.mul(squared, f32x4.splat(f32(1 / (UNITS_PER_REACH * UNITS_PER_REACH))));
  }

  /** Finds the members within `share` of the reach from any of the positions, and counts them. */
  search(point: i32, share: f32): i32 {
    const runs = this.runs, found = this.found, foundSquared = this.squared;
    const length = inline.always(this.listRuns(point, share));
    const x = i32x4.splat(this.atX), y = i32x4.splat(this.atY), z = i32x4.splat(this.atZ);
    const limit = f32x4.splat(share * share * 1.003);
    let count = 0;
    for (let run = 0; run < length; run += 2) {
      const end = runs[run + 1], ends = i32x4.splat(end);
      for (let slot = runs[run]; slot < end; slot += 4) {
        const slots = i32x4.add(i32x4.splat(slot), i32x4(0, 1, 2, 3));
        const squared = inline.always(this.squaredFrom(slot, x, y, z));
        const mask = i32x4.bitmask(v128.and(f32x4.lt(squared, limit), i32x4.lt_s(slots, ends)));
        storeVector(found, count, packed(slots, mask));
        storeVector(foundSquared, count, packed(squared, mask));
        count += popcnt(mask);
      }
    }
    return count;
  }

  /** Lowers `nearest`, by slot, to the squared distance in reaches from a point, up to `share`. */
  approach(point: i32, share: f32, nearest: Floats): void {
    const runs = this.runs;
    const length = inline.always(this.listRuns(point, share));
    const x = i32x4.splat(this.atX), y = i32x4.splat(this.atY), z = i32x4.splat(this.atZ);
    for (let run = 0; run < length; run += 2) {
      for (let slot = runs[run], end = runs[run + 1]; slot < end; slot += 4) {
        const squared = inline.always(this.squaredFrom(slot, x, y, z));
        storeVector(nearest, slot, f32x4.pmin(vectorAt(nearest, slot), squared));
      }
    }
  }

  /** Cuts the `count` that were found down to about the `most` nearest, and never more. */
  keepNearest(count: i32, most: i32): i32 {
    if (count <= most) return count;
    const found = this.found, squared = this.squared;
    storeVector(squared, count, f32x4.splat(Infinity));
    let low: f32 = 0, high: f32 = 1.004, lowCount = 0, highCount = count;
    // On a surface the count grows in step with the squared distance.
    for (let step = 0; step < 6 && lowCount < most - (step > 1 ? 1 : 0); step++) {
      const limit = low + (high - low) * (f32(most - lowCount) + 0.3) / f32(highCount - lowCount);
      const within = countBelow(squared, count, limit);
      if (within > most) high = limit, highCount = within;
      else low = limit, lowCount = within;
    }
    // Equal distances, as in a lattice, cannot be parted.
    const limit = f32x4.splat(lowCount < most - 3 ? high : low);
    let kept = 0;
    for (let at = 0; at < count; at += 4) {
      const mask = i32x4.bitmask(f32x4.lt(vectorAt(squared, at), limit));
      const slots = packed(vectorAt(found, at), mask);
      storeVector(squared, kept, packed(vectorAt(squared, at), mask));
      storeVector(found, kept, slots);
      kept += popcnt(mask);
    }
    return kept > most ? this.dropFarthest(kept, most) : kept;
  }

  private dropFarthest(count: i32, most: i32): i32 {
    const found = this.found, squared = this.squared;
    for (; count > most; count--) {
      let farthest = 0;
      for (let at = 1; at < count; at++) if (squared[at] > squared[farthest]) farthest = at;
      found[farthest] = found[count - 1];
      squared[farthest] = squared[count - 1];
    }
    return count;
  }
}

/** The median of three of the points, so that no outlier is the origin. */
function typicalPlace(positions: Doubles, points: Ints, count: i32): Doubles {
  const place = zeros<f64>(3);
  for (let axis = 0; axis < 3 && count > 0; axis++) {
    const first = positions[3 * points[0] + axis], last = positions[3 * points[count - 1] + axis];
    const middle = positions[3 * points[count >> 1] + axis];
    place[axis] = max(min(first, last), min(max(first, last), middle));
  }
  return place;
}

function countBelow(values: Floats, count: i32, limit: f32): i32 {
  let sums = i32x4.splat(0);
  for (let at = 0; at < count; at += 4) {
    sums = i32x4.sub(sums, f32x4.lt(vectorAt(values, at), f32x4.splat(limit)));
  }
  sums = i32x4.add(sums, v128.shuffle<i32>(sums, sums, 2, 3, 0, 1));
  return i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
}
