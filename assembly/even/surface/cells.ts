// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/**
 * Sums points up by the cells of a grid: how many each holds, their mean and their scatter. Vectors
 * hold x, y, z and a zero, and their lengths are in cell edges.
 */
import {
  Doubles,
  Floats,
  Ints,
  ROUNDER,
  storeVector,
  uncleared,
  vectorAt,
  zeros,
} from "../../shared/arrays";
import { rotated, scaled } from "./vectors";

/** A cell's key is linear in its coordinates, so a neighbour's differs from it by a constant. */
const KEY_X: u64 = 0x9e3779b97f4a7c15, KEY_Y: u64 = 0xc2b2ae3d27d4eb4f;
const KEY_Z: u64 = 0x165667b19e3779f9;

export const WINDOW_CELLS = 27;
const KEY_STEPS = changetype<StaticArray<u64>>(memory.data(8 * WINDOW_CELLS, 8));
for (let step = 0; step < WINDOW_CELLS; step++) {
  KEY_STEPS[step] = u64(step % 3 - 1) * KEY_X + u64(step / 3 % 3 - 1) * KEY_Y +
    u64(step / 9 - 1) * KEY_Z;
}

/** Where a cell's sums lie among its floats. The count takes the fourth lane of the products. */
const FIRSTS = 0, SQUARES = 4, PRODUCTS = 8, COUNT = 11, SUMS = 12;
/** There are two to the power of this many marks for each place in the table. */
const MARK_BITS = 2;

/** Cells are numbered from 1. */
export class Cells {
  count: i32 = 0;
  /** For each of the listed points, its cell. */
  ofPoint: Ints;
  /** By cell: one of its points, from which the others are measured so that floats will do. */
  anchors: Ints;
  private sums: Floats = zeros<f32>(0);
  private keys: StaticArray<u64>;
  private table: Ints;
  /** A bit for the start of each key. It spares most searches for cells that are not there. */
  private marks: Ints;
  private shift: u64;
  private scale: f64;

  /** The `points` fall into cells by their `places`, and their `positions` are summed. */
  constructor(places: Doubles, private positions: Doubles, points: Ints, count: i32, edge: f64) {
    const tableBits = 32 - clz(count + (count >> 1) | 15);
    this.ofPoint = uncleared<i32>(count);
    this.anchors = uncleared<i32>(count + 1);
    this.keys = uncleared<u64>(count + 1);
    this.table = zeros<i32>(1 << tableBits);
    this.marks = zeros<i32>(1 << tableBits + MARK_BITS - 5);
    this.shift = 64 - tableBits;
    this.scale = 1 / edge;
    this.sortIn(places, points, count);
    this.sumUp(points, count);
  }

  countIn(cell: i32): f32 {
    return this.sums[SUMS * cell + COUNT];
  }

  /** Of the steps from the cell's anchor to its points. */
  sumOfSteps(cell: i32): v128 {
    return vectorAt(this.sums, SUMS * cell + FIRSTS);
  }

  /** From the cell's anchor. */
  meanOf(cell: i32): v128 {
    return scaled(this.sumOfSteps(cell), f32(1) / this.countIn(cell));
  }

  /** Of xx, yy and zz of those steps. */
  sumOfSquares(cell: i32): v128 {
    return vectorAt(this.sums, SUMS * cell + SQUARES);
  }

  /** Of xy, yz and zx of those steps. The fourth lane is the count. */
  sumOfProducts(cell: i32): v128 {
    return vectorAt(this.sums, SUMS * cell + PRODUCTS);
  }

  /** From a cell's anchor to any point. */
  stepTo(point: i32, cell: i32): v128 {
    const positions = this.positions, from = 3 * this.anchors[cell], to = 3 * point;
    const xy = f64x2.sub(vectorAt(positions, to), vectorAt(positions, from));
    const z = f64x2.sub(vectorAt(positions, to + 2), vectorAt(positions, from + 2));
    const scale = f64x2.splat(this.scale);
    return v128.shuffle<f32>(
      f32x4.demote_f64x2_zero(f64x2.mul(xy, scale)),
      f32x4.demote_f64x2_zero(f64x2.mul(z, scale)),
      0,
      1,
      4,
      7,
    );
  }

  /** Lists the cell and those that touch it, as far as they hold points. Returns how many. */
  listAround(cell: i32, list: Ints): i32 {
    const own = this.keys[cell], marks = this.marks, markShift = this.shift - MARK_BITS;
    let likely = 0, length = 0;
    for (let step = 0; step < WINDOW_CELLS; step++) {
      const mark = i32((own + KEY_STEPS[step]) >> markShift);
      likely |= (marks[mark >> 5] >> mark & 1) << step;
    }
    for (; likely != 0; likely &= likely - 1) {
      const key = own + KEY_STEPS[ctz(likely)];
      const place = inline.always(this.placeOf(key));
      length += i32((list[length] = this.table[place]) != 0);
    }
    return length;
  }

  /** Where in the table the cell with this key is, or would be. */
  private placeOf(key: u64): i32 {
    const table = this.table, keys = this.keys;
    // An empty place then ends the search too, by the same test.
    keys[0] = key;
    let place = i32(key >> this.shift);
    while (keys[table[place]] != key) place = (place + 1) & i32(u64.MAX_VALUE >> this.shift);
    return place;
  }

  /** Without a branch, which would often be mispredicted. */
  private sortIn(places: Doubles, points: Ints, count: i32): void {
    const scale = this.scale, table = this.table, keys = this.keys, anchors = this.anchors;
    let cellCount = 0;
    for (let index = 0; index < count; index++) {
      const point = points[index], at = 3 * point;
      // Off the round coordinates, at which made-up walls lie.
      const key = reinterpret<u64>(places[at] * scale + 0.19 + ROUNDER) * KEY_X +
        reinterpret<u64>(places[at + 1] * scale + 0.23 + ROUNDER) * KEY_Y +
        reinterpret<u64>(places[at + 2] * scale + 0.13 + ROUNDER) * KEY_Z;
      const place = inline.always(this.placeOf(key)), known = table[place];
      cellCount += i32(known == 0);
      const cell = this.ofPoint[index] = table[place] = known | cellCount & -i32(known == 0);
      keys[cell] = key;
      anchors[cell] = point;
    }
    this.count = cellCount;
    for (let cell = 1; cell <= cellCount; cell++) {
      const mark = i32(keys[cell] >> this.shift - MARK_BITS);
      this.marks[mark >> 5] |= 1 << mark;
    }
  }

  private sumUp(points: Ints, count: i32): void {
    const sums = this.sums = zeros<f32>(SUMS * (this.count + 1)), ofPoint = this.ofPoint;
    for (let index = 0; index < count; index++) {
      const point = points[index], cell = ofPoint[index], at = SUMS * cell;
      const step = inline.always(this.stepTo(point, cell)), squares = f32x4.mul(step, step);
      const products = f32x4.replace_lane(f32x4.mul(step, rotated(step)), 3, 1);
      storeVector(sums, at + FIRSTS, f32x4.add(vectorAt(sums, at + FIRSTS), step));
      storeVector(sums, at + SQUARES, f32x4.add(vectorAt(sums, at + SQUARES), squares));
      storeVector(sums, at + PRODUCTS, f32x4.add(vectorAt(sums, at + PRODUCTS), products));
    }
  }
}
