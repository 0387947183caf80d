// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** A block's candidates, and those of them that are chosen. */
import { Bytes, Doubles, Floats, Ints, uncleared } from "../shared/arrays";
import { Spacings } from "./spacings";

/** What a candidate is. A FIXED one was kept by a neighbouring block, and stays. */
export const FREE: u8 = 0, CHOSEN: u8 = 1, FIXED: u8 = 2;

export class Sample {
  /** The chosen candidates. The first `fixedCount` are the fixed ones. */
  points: Ints;
  size: i32 = 0;
  fixedCount: i32 = 0;
  positions: Doubles;

  /** `weights` is null without a weight term, and `offsets` where there is no surface. */
  constructor(
    public spacings: Spacings,
    public states: Bytes,
    public candidateCount: i32,
    public weights: Floats | null,
    public isPairwise: bool,
    public offsets: Bytes | null = null,
  ) {
    this.positions = spacings.positions;
    this.points = uncleared<i32>(candidateCount);
    this.listAll(FIXED);
    this.fixedCount = this.size;
    this.listAll(CHOSEN);
  }

  choose(point: i32): void {
    this.states[point] = CHOSEN;
    this.points[this.size++] = point;
  }

  /** Takes the points whose state became FREE off the list. */
  dropFreed(): void {
    let size = this.fixedCount;
    for (let member = size; member < this.size; member++) {
      const point = this.points[size] = this.points[member];
      size += i32(this.states[point] != FREE);
    }
    this.size = size;
  }

  weightOf(point: i32): f32 {
    const weights = this.weights;
    return weights ? weights[point] : 1;
  }

  offsetOf(point: i32): u8 {
    const offsets = this.offsets;
    return offsets ? offsets[point] : 0;
  }

  private listAll(state: u8): void {
    for (let point = 0; point < this.candidateCount; point++) {
      if (this.states[point] == state) this.points[this.size++] = point;
    }
  }
}
