// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/**
 * Settling: each chosen point moves, in turn, to the best of a few candidates around it. Its energy
 * there is a soft repulsion with a stiff core, a penalty for the candidates left uncovered, and a
 * price for lying off the surface. Lengths are in the point's own spacing, and all are squared.
 */
import {
  Bytes,
  Doubles,
  Floats,
  Ints,
  scramble,
  splatAt,
  squaredLengths,
  storeVector,
  uncleared,
  vectorAt,
  zeros,
} from "../shared/arrays";
import { Grid } from "../shared/grid";
import { CHOSEN, FREE, Sample } from "./sample";
import { similarity } from "./spacings";
import { OFFSET_STEPS } from "./surface/gauges";
import { scaled } from "./surface/vectors";

export const OPTIONS = 16, NEIGHBOURS = 12;

/** The soft, wide part of the repulsion evens the density out. */
const SOFT_REACH: f32 = 2.56, SOFT_HEIGHT: f32 = 50;
/** Its core keeps neighbours apart. */
const CORE_REACH: f32 = 0.6;
/** A candidate farther than this from every chosen point starts to cost. */
const COVER_REACH: f32 = 0.33, COVER_STIFFNESS: f32 = 170;
/** For each step of offset. Without it the repulsion would push points off the surface. */
const OFFSET_PRICE: f32 = f32(14) / OFFSET_STEPS;

/** A point does not move to one that is less like it than this, or that much lighter. */
const LEAST_LIKENESS: f32 = 0.85;

const around = changetype<Floats>(memory.data(16 * NEIGHBOURS + 16, 16));
const energies = changetype<Floats>(memory.data(4 * OPTIONS, 16));
const clearances = changetype<Floats>(memory.data(4 * OPTIONS, 16));

function squaredExcess(value: v128, limit: v128): v128 {
  const excess = f32x4.pmax(f32x4.sub(value, limit), f32x4.splat(0));
  return f32x4.mul(excess, excess);
}

/** Four bytes as floats. */
function widened(bytes: Bytes, at: i32): v128 {
  const shorts = v128.load8x8_u(changetype<usize>(bytes) + at);
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(shorts));
}

export class Settling {
  /** By member: how its energy rises along x, y and z, for each spacing. */
  slopes: Floats | null = null;
  /** By member: the candidates that it may move to, their x, y and z from where it began, and offsets. */
  private options: Ints;
  private steps: Floats;
  private offsets: Bytes;
  private optionCounts: Bytes;
  /** By member: its neighbours, and the factor that turns a squared distance to one into spacings. */
  private neighbours: Ints;
  private stretches: Floats;
  private neighbourCounts: Bytes;
  /** By member: where it began, and one over its spacing. */
  private origins: Doubles;
  /** By member: whether it or a neighbour has moved since its last turn. */
  private isStirred: Bytes;
  private chance: v128;

  /** `stiffness` is that of the core. */
  constructor(private sample: Sample, private stiffness: f32, seed: u32) {
    const size = sample.size;
    this.options = uncleared<i32>(OPTIONS * size);
    this.steps = uncleared<f32>(3 * OPTIONS * size);
    this.offsets = uncleared<u8>(OPTIONS * size);
    this.optionCounts = zeros<u8>(size);
    this.neighbours = uncleared<i32>(NEIGHBOURS * size);
    this.stretches = uncleared<f32>(NEIGHBOURS * size);
    this.neighbourCounts = zeros<u8>(size);
    this.origins = uncleared<f64>(4 * size);
    this.isStirred = zeros<u8>(size);
    this.chance = i32x4(scramble(seed), scramble(seed + 1), scramble(seed + 2), scramble(seed + 3));
  }

  /** Lets a member move to the nearest candidates of a grid. */
  listOptions(member: i32, grid: Grid, spacing: f64, share: f32): void {
    const sample = this.sample, positions = sample.positions, point = sample.points[member];
    let count = grid.search(point, share);
    if (sample.isPairwise || sample.weights) count = this.keepAlike(point, grid, count);
    count = grid.keepNearest(count, OPTIONS);
    const x = positions[3 * point], y = positions[3 * point + 1], z = positions[3 * point + 2];
    const scale = 1 / spacing, steps = this.steps, first = 3 * OPTIONS * member;
    // The last vector is filled up with the point itself.
    for (let option = 0; option < (count + 3 & ~3); option++) {
      const other = option < count ? grid.members[grid.found[option]] : point;
      this.options[OPTIONS * member + option] = other;
      this.offsets[OPTIONS * member + option] = sample.offsetOf(other);
      steps[first + option] = f32((positions[3 * other] - x) * scale);
      steps[first + OPTIONS + option] = f32((positions[3 * other + 1] - y) * scale);
      steps[first + 2 * OPTIONS + option] = f32((positions[3 * other + 2] - z) * scale);
    }
    this.optionCounts[member] = u8(count);
    storeVector(this.origins, 4 * member, f64x2(x, y));
    storeVector(this.origins, 4 * member + 2, f64x2(z, scale));
    this.isStirred[member] = 1;
  }

  /** Does nothing once the member has all the neighbours that it can have. */
  addNeighbour(member: i32, other: i32, stretch: f32): void {
    const count = this.neighbourCounts[member];
    if (count == NEIGHBOURS) return;
    this.neighbours[NEIGHBOURS * member + count] = other;
    this.stretches[NEIGHBOURS * member + count] = stretch;
    this.neighbourCounts[member] = count + 1;
  }

  /** Each option's energy is raised by chance, by up to `heat`. */
  sweep(heat: f32): void {
    for (let member = this.sample.fixedCount; member < this.sample.size; member++) {
      if (this.optionCounts[member] > 1 && this.isStirred[member]) this.move(member, heat);
    }
  }

  private move(member: i32, heat: f32): void {
    const sample = this.sample, count: i32 = this.optionCounts[member];
    inline.always(this.weighRepulsion(member, count, heat));
    inline.always(this.weighCover(member, count));
    const slopes = this.slopes;
    if (slopes) this.weighSlope(member, count, slopes);
    let least = i32x4.splat(i32.MAX_VALUE);
    for (let option = 0; option < count; option += 4) {
      const numbers = i32x4.add(i32x4.splat(option), i32x4(0, 1, 2, 3));
      const keys = v128.or(v128.and(vectorAt(energies, option), i32x4.splat(-OPTIONS)), numbers);
      least = i32x4.min_s(least, keys);
    }
    least = i32x4.min_s(least, v128.shuffle<i32>(least, least, 2, 3, 0, 1));
    const best = min(i32x4.extract_lane(least, 0), i32x4.extract_lane(least, 1)) & (OPTIONS - 1);
    const target = this.options[OPTIONS * member + best];
    this.isStirred[member] = u8(heat > 0);
    if (sample.states[target] != FREE) return;
    sample.states[sample.points[member]] = FREE;
    sample.states[target] = CHOSEN;
    sample.points[member] = target;
    for (let at = NEIGHBOURS * member, end = at + this.neighbourCounts[member]; at < end; at++) {
      this.isStirred[this.neighbours[at]] = 1;
    }
  }

  /** Sets each option's energy, and its clearance: the distance to the nearest neighbour. */
  private weighRepulsion(member: i32, count: i32, heat: f32): void {
    const positions = this.sample.positions, points = this.sample.points;
    const originXY = vectorAt(this.origins, 4 * member);
    const originZ = f64x2.splat(this.origins[4 * member + 2]);
    const scale = f64x2.splat(this.origins[4 * member + 3]);
    const neighbourCount: i32 = this.neighbourCounts[member];
    for (let index = 0; index < neighbourCount; index++) {
      const at = 3 * points[this.neighbours[NEIGHBOURS * member + index]];
      const xy = f64x2.mul(f64x2.sub(vectorAt(positions, at), originXY), scale);
      const z = f64x2.mul(f64x2.sub(f64x2.splat(positions[at + 2]), originZ), scale);
      storeVector(around, 4 * index, f32x4.demote_f64x2_zero(xy));
      storeVector(around, 4 * index + 2, f32x4.demote_f64x2_zero(z));
      around[4 * index + 3] = this.stretches[NEIGHBOURS * member + index];
    }
    const softReach = f32x4.splat(SOFT_REACH), coreReach = f32x4.splat(CORE_REACH);
    for (let option = 0, at = 3 * OPTIONS * member; option < count; option += 4, at += 4) {
      const x = vectorAt(this.steps, at), y = vectorAt(this.steps, at + OPTIONS);
      const z = vectorAt(this.steps, at + 2 * OPTIONS);
      let soft = f32x4.splat(0), core = soft, clearance = softReach;
      for (let other = 0; other < 4 * neighbourCount; other += 4) {
        const squared = f32x4.mul(
          squaredLengths(
            f32x4.sub(x, splatAt(around, other)),
            f32x4.sub(y, splatAt(around, other + 1)),
            f32x4.sub(z, splatAt(around, other + 2)),
          ),
          splatAt(around, other + 3),
        );
        const depth = squaredExcess(softReach, squared);
        soft = f32x4.add(soft, f32x4.mul(depth, depth));
        core = f32x4.add(core, squaredExcess(coreReach, squared));
        clearance = f32x4.pmin(clearance, squared);
      }
      this.chance = i32x4.add(
        i32x4.mul(this.chance, i32x4.splat(1664525)),
        i32x4.splat(1013904223),
      );
      const noise = f32x4.convert_i32x4_s(i32x4.shr_u(this.chance, 8));
      const energy = f32x4.add(
        f32x4.mul(
          soft,
          f32x4.splat(SOFT_HEIGHT / (SOFT_REACH * SOFT_REACH * SOFT_REACH * SOFT_REACH)),
        ),
        f32x4.mul(core, f32x4.splat(this.stiffness)),
      );
      storeVector(
        energies,
        option,
        f32x4.add(energy, f32x4.mul(noise, f32x4.splat(heat / f32(1 << 24)))),
      );
      storeVector(clearances, option, clearance);
    }
  }

  /** Charges each option its price, and for the others that neither it nor a neighbour would cover. */
  private weighCover(member: i32, count: i32): void {
    const steps = this.steps, first = 3 * OPTIONS * member;
    const covered = f32x4.splat(COVER_REACH);
    let exposed = 0;
    for (let option = 0; option < count; option += 4) {
      exposed |= i32x4.bitmask(f32x4.gt(vectorAt(clearances, option), covered)) << option;
    }
    exposed &= (1 << count) - 1;
    for (let option = 0, at = first; option < count; option += 4, at += 4) {
      const x = vectorAt(steps, at), y = vectorAt(steps, at + OPTIONS);
      const z = vectorAt(steps, at + 2 * OPTIONS);
      let penalty = f32x4.splat(0);
      for (let left = exposed; left != 0; left &= left - 1) {
        const other = ctz(left);
        const squared = squaredLengths(
          f32x4.sub(x, splatAt(steps, first + other)),
          f32x4.sub(y, splatAt(steps, first + OPTIONS + other)),
          f32x4.sub(z, splatAt(steps, first + 2 * OPTIONS + other)),
        );
        const gap = f32x4.pmin(squared, splatAt(clearances, other));
        penalty = f32x4.add(penalty, squaredExcess(gap, covered));
      }
      const price = scaled(widened(this.offsets, OPTIONS * member + option), OFFSET_PRICE);
      const charge = f32x4.add(f32x4.mul(penalty, f32x4.splat(COVER_STIFFNESS)), price);
      storeVector(energies, option, f32x4.add(vectorAt(energies, option), charge));
    }
  }

  private weighSlope(member: i32, count: i32, slopes: Floats): void {
    for (let option = 0, at = 3 * OPTIONS * member; option < count; option += 4, at += 4) {
      // Energies are compared as integers, so none may be negative.
      let energy = f32x4.add(vectorAt(energies, option), f32x4.splat(10_000));
      for (let axis = 0; axis < 3; axis++) {
        const steps = vectorAt(this.steps, at + axis * OPTIONS);
        energy = f32x4.add(energy, f32x4.mul(steps, splatAt(slopes, 3 * member + axis)));
      }
      storeVector(energies, option, energy);
    }
  }

  private keepAlike(point: i32, grid: Grid, count: i32): i32 {
    const sample = this.sample;
    let kept = 0;
    for (let at = 0; at < count; at++) {
      const other = grid.members[grid.found[at]];
      if (sample.weightOf(other) < LEAST_LIKENESS * sample.weightOf(point)) continue;
      if (sample.isPairwise && similarity(point, other) < LEAST_LIKENESS) continue;
      grid.found[kept] = grid.found[at];
      grid.squared[kept++] = grid.squared[at];
    }
    return kept;
  }
}
