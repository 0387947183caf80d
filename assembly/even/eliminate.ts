// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** The paper's elimination among the seeds: every cost, then the removal of the highest first. */
import { Bytes, Floats, hashOfPosition, Ints, uncleared, zeros } from "../shared/arrays";
import { Neighbours } from "./neighbours";
import { Sample } from "./sample";
import { similarity } from "./spacings";

/** Costs wait in buckets of 1/128 octave, by the high bits of their floats. */
const BUCKET_SHIFT = 16, BUCKETS = 1 << 11;
/** Costs differ by chance by this share, so that those of a lattice do not all tie. */
const JITTER: f32 = 0.02;

export class Elimination {
  /** By member: the cost at which it went, or 0. Costs are in units of 1 / reach². */
  costs: Floats;
  isGone: Bytes;
  private heads: Ints = zeros<i32>(BUCKETS);
  private next: Ints;

  constructor(
    private sample: Sample,
    private neighbours: Neighbours,
    private k: i32,
    private limit: f32,
  ) {
    this.costs = zeros<f32>(sample.size);
    this.isGone = zeros<u8>(sample.size);
    this.next = uncleared<i32>(sample.size);
  }

  /** Removes members, but no fixed one, until no cost is above the limit. */
  run(): void {
    for (let member = this.sample.fixedCount; member < this.sample.size; member++) {
      this.queue(member, this.costOf(member));
    }
    for (let bucket = BUCKETS - 1; bucket >= 0; bucket--) {
      // Costs only fall, so each is brought up to date when its turn comes.
      for (let member = this.heads[bucket] - 1; member >= 0;) {
        const next = this.next[member], cost = this.costOf(member);
        if (cost > this.limit && this.bucketOf(cost) >= bucket) {
          this.costs[member] = cost;
          this.isGone[member] = 1;
        } else this.queue(member, cost);
        member = next - 1;
      }
    }
  }

  private bucketOf(cost: f32): i32 {
    const above = reinterpret<i32>(cost) - reinterpret<i32>(this.limit);
    return min(BUCKETS - 1, above >> BUCKET_SHIFT);
  }

  private queue(member: i32, cost: f32): void {
    if (!(cost > this.limit)) return;
    const bucket = this.bucketOf(cost);
    this.next[member] = this.heads[bucket];
    this.heads[bucket] = member + 1;
  }

  /** A neighbour that is not listed counts as lying at the reach. */
  private costOf(member: i32): f32 {
    const sample = this.sample, lists = this.neighbours, point = sample.points[member];
    let sum: f32 = 0, missing = this.k;
    const first = member * lists.most, end = first + lists.lengths[member];
    for (let at = first; at < end && missing > 0; at++) {
      const other = lists.members[at];
      const isAlive = 1 - this.isGone[other];
      let term = f32(isAlive) / (lists.squared[at] + 1e-6);
      if (sample.spacings.stretches) {
        term *= f32(sample.spacings.likeness(point, sample.points[other]));
      } else if (sample.isPairwise) term *= max<f32>(0.2, similarity(point, sample.points[other]));
      sum += term;
      missing -= isAlive;
    }
    const chance = f32(hashOfPosition(sample.positions, point) >> 8) / f32(1 << 24);
    return (sum + f32(missing)) * (1 + JITTER * chance);
  }
}
