// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/**
 * Fills holes, the widest first, as far as that can be done without knowing the holes elsewhere.
 *
 * Only a hole that is nearer than its width can take a hole's turn from it. So a hole is *unsure*
 * if, when its turn comes, a box of other holes is that near, or a hole that was unsure before. All
 * others are filled just as among all holes at once. The unsure ones are then a problem of their
 * own: they can change no other hole's fate, and no other hole narrows them any more.
 */
import {
  Bytes,
  Doubles,
  freeMemory,
  Ints,
  markMemory,
  squaredDistance,
  uncleared,
} from "../shared/arrays";
import { outranks } from "./holes";
import { Search, Spacings } from "./spacings";

const OPEN: u8 = 0, FILLED: u8 = 1, UNSURE: u8 = 2;
/** An unsure hole stands for all within this share of its width, so that few need to search. */
const SLACK = 0.2;
/** Far more than any rounding. */
const CAUTION = 1.000001;

/**
 * `widths` are squared, and are left as they were at each hole's turn. `fates` must hold zeros, and
 * keeps them for the holes that fall below `least`, which is squared too.
 */
export function fillWidest(
  positions: Doubles,
  scales: Doubles | null,
  stretches: bool,
  widths: Doubles,
  count: i32,
  least: f64,
  boxes: Doubles,
  boxCount: i32,
  fates: Bytes,
): void {
  const spacings = new Spacings(positions, scales, stretches);
  const filling = new Filling(spacings, positions, widths, count, boxes, boxCount, fates);
  // A grid suits holes of about its own size.
  for (const mark = markMemory(); filling.queue.size > 0; freeMemory(mark)) {
    filling.fillOctave(least);
  }
}

class Filling {
  queue: Queue;
  /** By hole: no unsure hole is nearer than this. */
  private doubts: Doubles;

  constructor(
    private spacings: Spacings,
    private positions: Doubles,
    private widths: Doubles,
    count: i32,
    private boxes: Doubles,
    private boxCount: i32,
    private fates: Bytes,
  ) {
    this.queue = new Queue(positions, count);
    this.doubts = uncleared<f64>(count);
    for (let hole = 0; hole < count; hole++) {
      this.queue.push(hole, widths[hole]);
      this.doubts[hole] = Infinity;
    }
  }

  /** Gives their turns to the holes that are at least half as wide as the widest. */
  fillOctave(least: f64): void {
    const queue = this.queue, widths = this.widths, widest = queue.keys[0];
    const members = uncleared<i32>(queue.size);
    memory.copy(changetype<usize>(members), changetype<usize>(queue.points), 4 * queue.size);
    const search = new Search(this.spacings, members, queue.size, (1 + SLACK) * sqrt(widest));
    while (queue.size > 0 && queue.keys[0] >= widest / 4) {
      const hole = queue.points[0], isCurrent = queue.keys[0] == widths[hole];
      queue.dropFirst();
      if (widths[hole] < least) continue;
      if (isCurrent) this.takeTurn(hole, search, members);
      else queue.push(hole, widths[hole]);
    }
  }

  private takeTurn(hole: i32, search: Search, members: Ints): void {
    const spacings = this.spacings, widths = this.widths, doubts = this.doubts;
    const width = sqrt(widths[hole]), reach = CAUTION * width * spacings.scaleOf(hole);
    const isSure = doubts[hole] > reach && this.gapToBoxes(hole) > reach;
    this.fates[hole] = isSure ? FILLED : UNSURE;
    // One of another scale would not reach as far.
    const isStoodFor = !spacings.scales;
    if (isStoodFor && doubts[hole] <= 0) return;
    const slack = isSure || !isStoodFor ? 0 : SLACK * width;
    for (let at = search.around(hole, f32((width + slack) / search.reach)) - 1; at >= 0; at--) {
      const other = members[search.grid.members[search.grid.found[at]]];
      if (this.fates[other] != OPEN) continue;
      if (isSure) widths[other] = min(widths[other], spacings.between(hole, other));
      else {doubts[other] = min(
          doubts[other],
          sqrt(squaredDistance(this.positions, hole, other)) - slack,
        );}
    }
  }

  private gapToBoxes(hole: i32): f64 {
    let least = Infinity;
    for (let at = 0; at < 6 * this.boxCount; at += 6) {
      let squared: f64 = 0;
      for (let axis = 0; axis < 3; axis++) {
        const value = this.positions[3 * hole + axis];
        const gap = max(0, max(this.boxes[at + axis] - value, value - this.boxes[at + axis + 3]));
        squared += gap * gap;
      }
      least = min(least, squared);
    }
    return sqrt(least);
  }
}

/** A binary heap of points, by a key that was theirs when they were added. */
class Queue {
  size: i32 = 0;
  keys: Doubles;
  points: Ints;

  constructor(private positions: Doubles, capacity: i32) {
    this.keys = uncleared<f64>(capacity);
    this.points = uncleared<i32>(capacity);
  }

  push(point: i32, key: f64): void {
    let place = this.size++;
    for (; place > 0 && !this.precedes((place - 1) >> 1, point, key); place = (place - 1) >> 1) {
      this.put(place, this.points[(place - 1) >> 1], this.keys[(place - 1) >> 1]);
    }
    this.put(place, point, key);
  }

  dropFirst(): void {
    const size = --this.size, point = this.points[size], key = this.keys[size];
    let place = 0;
    for (let child = 1; child < size; child = 2 * place + 1) {
      child += i32(
        child + 1 < size && !this.precedes(child, this.points[child + 1], this.keys[child + 1]),
      );
      if (!this.precedes(child, point, key)) break;
      this.put(place, this.points[child], this.keys[child]);
      place = child;
    }
    this.put(place, point, key);
  }

  private precedes(place: i32, point: i32, key: f64): bool {
    const own = this.keys[place];
    return own == key ? outranks(this.positions, this.points[place], point) : own > key;
  }

  private put(place: i32, point: i32, key: f64): void {
    this.points[place] = point;
    this.keys[place] = key;
  }
}
