// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/**
 * Gathers the *candidates*: the live points near some points of a leaf, the *places*. Both are held
 * as floats, relative to the places' centre, with an array for each axis.
 */
import { squaredLengths } from "../shared/arrays";
import { bound, Bounds, BOUNDS_BYTES, longestEdge } from "./bounds";
import { arrayAt } from "./memory";
import { alive, LEAF_POINTS, nodeAt, occupants, positions } from "./tree";

export const MOST_CANDIDATES = 512;
export const TOO_MANY = -1;
const MOST_NODES = 1024;

export const CANDIDATE_X = memory.data(4 * MOST_CANDIDATES, 16);
export const CANDIDATE_Y = memory.data(4 * MOST_CANDIDATES, 16);
export const CANDIDATE_Z = memory.data(4 * MOST_CANDIDATES, 16);
export const CANDIDATE_SLOTS = memory.data(4 * MOST_CANDIDATES, 16);
export const PLACE_X = memory.data(4 * LEAF_POINTS, 16);
export const PLACE_Y = memory.data(4 * LEAF_POINTS, 16);
export const PLACE_Z = memory.data(4 * LEAF_POINTS, 16);

const BOUNDS = memory.data(BOUNDS_BYTES, 16);
/** The centre's x, y, z, x, y, z: two interleaved points' worth. */
const CENTRE = memory.data(48, 16);
const NODES = memory.data(4 * (MOST_NODES + 2), 16);
const LEAVES = memory.data(4 * MOST_NODES, 16);

/** By a mask of four lanes: the lanes that are set, and the swizzle that moves them to the front. */
export const SET_LANES = memory.data(16 * 16, 16);
const SWIZZLES = memory.data(16 * 16, 16);
for (let mask = 0; mask < 16; mask++) {
  for (let left = mask, at = 4 * mask; left != 0; left &= left - 1, at++) {
    arrayAt<i32>(SET_LANES)[at] = ctz(left);
    arrayAt<i32>(SWIZZLES)[at] = 0x03020100 + 0x04040404 * ctz(left);
  }
}

/** Takes a list of slots, repeating the last to a multiple of four. Returns their bounds' edge. */
export function setPlaces(slots: usize, count: i32): f64 {
  const bounds = changetype<Bounds>(BOUNDS);
  bound(bounds, positions, slots, count, 4);
  const x = 0.5 * bounds.lowX - 0.5 * bounds.negatedHighX;
  const y = 0.5 * bounds.lowY - 0.5 * bounds.negatedHighY;
  const z = 0.5 * bounds.lowZ - 0.5 * bounds.negatedHighZ;
  v128.store(CENTRE, f64x2(x, y));
  v128.store(CENTRE, f64x2(z, x), 16);
  v128.store(CENTRE, f64x2(y, z), 32);
  const all = changetype<usize>(positions), last = 4 * (count - 1);
  for (let place = 0, end = 4 * ((count + 3) & -4); place < end; place += 4) {
    const at = all + 24 * load<i32>(slots + min(place, last));
    store<f32>(place, f32(load<f64>(at) - x), PLACE_X);
    store<f32>(place, f32(load<f64>(at, 8) - y), PLACE_Y);
    store<f32>(place, f32(load<f64>(at, 16) - z), PLACE_Z);
  }
  return longestEdge(bounds);
}

/** Lists the occupied leaves near the places, level by level, so that no test waits for the last. */
function listLeaves(radius: f64): i32 {
  const bounds = changetype<Bounds>(BOUNDS), isOccupied = occupants;
  const toXY = f64x2(radius - bounds.negatedHighX, radius - bounds.negatedHighY);
  const toZFromX = f64x2(radius - bounds.negatedHighZ, radius - bounds.lowX);
  const fromYZ = f64x2(radius - bounds.lowY, radius - bounds.lowZ);
  let leavesEnd = 0;
  store<i32>(NODES, 0);
  for (let next = 0, nodesEnd = 4; next < nodesEnd; next += 4) {
    if (nodesEnd >= 4 * MOST_NODES) return TOO_MANY;
    const node = load<i32>(next, NODES), tested = nodeAt(node), at = changetype<usize>(tested);
    const sides = v128.and(
      v128.and(f64x2.le(v128.load(at), toXY), f64x2.le(v128.load(at, 16), toZFromX)),
      f64x2.le(v128.load(at, 32), fromYZ),
    );
    const isNear = i32(i64x2.bitmask(sides) == 3) & i32(isOccupied[node] != 0);
    const second = tested.secondChild, isLeaf = i32(second == 0);
    // Written whether wanted or not: a branch here would be mispredicted half of the time.
    store<i32>(nodesEnd, node + 1, NODES);
    store<i32>(nodesEnd, second, NODES + 4);
    nodesEnd += (isNear & ~isLeaf) << 3;
    store<i32>(leavesEnd, node, LEAVES);
    leavesEnd += (isNear & isLeaf) << 2;
  }
  return leavesEnd >> 2;
}

/** Two of the twelve numbers of four interleaved points, relative to the centre. */
function pairAt(at: usize, centre: v128): v128 {
  return f32x4.demote_f64x2_zero(f64x2.sub(v128.load(at), centre));
}

function lowHalves(first: v128, second: v128): v128 {
  return v128.shuffle<u64>(first, second, 0, 2);
}

/** Takes all live points within a radius of the places' bounds, and returns their number. */
export function gatherCandidates(radius: f64): i32 {
  const leafCount = listLeaves(radius);
  if (leafCount == TOO_MANY) return TOO_MANY;
  const bounds = changetype<Bounds>(BOUNDS), limit = f32x4.splat(f32(radius * radius));
  const halfX = halfEdge(bounds.lowX, -bounds.negatedHighX, load<f64>(CENTRE));
  const halfY = halfEdge(bounds.lowY, -bounds.negatedHighY, load<f64>(CENTRE, 8));
  const halfZ = halfEdge(bounds.lowZ, -bounds.negatedHighZ, load<f64>(CENTRE, 16));
  const centreXY = v128.load(CENTRE), centreZX = v128.load(CENTRE, 16);
  const centreYZ = v128.load(CENTRE, 32), unsigned = i32x4.splat(i32.MAX_VALUE);
  const all = changetype<usize>(positions), lives = changetype<usize>(alive);
  let filled = 0;
  for (let index = 0; index < leafCount; index++) {
    if (filled >= 4 * (MOST_CANDIDATES - LEAF_POINTS - 4)) return TOO_MANY;
    const leaf = nodeAt(load<i32>(4 * index, LEAVES));
    let slot = leaf.start, live = liveMask(lives + slot, leaf.end - slot);
    for (; live != 0; live >>= 4, slot += 4) {
      const at = all + 24 * slot;
      const xyzx = lowHalves(pairAt(at, centreXY), pairAt(at + 16, centreZX));
      const yzxy = lowHalves(pairAt(at + 32, centreYZ), pairAt(at + 48, centreXY));
      const zxyz = lowHalves(pairAt(at + 64, centreZX), pairAt(at + 80, centreYZ));
      const firstYZ = v128.shuffle<f32>(xyzx, yzxy, 1, 2, 4, 5);
      const lastXY = v128.shuffle<f32>(yzxy, zxyz, 2, 3, 5, 6);
      const x = v128.shuffle<f32>(xyzx, lastXY, 0, 3, 4, 6);
      const y = v128.shuffle<f32>(firstYZ, lastXY, 0, 2, 5, 7);
      const z = v128.shuffle<f32>(firstYZ, zxyz, 1, 3, 4, 7);
      const squared = squaredLengths(
        beyond(v128.and(x, unsigned), halfX),
        beyond(v128.and(y, unsigned), halfY),
        beyond(v128.and(z, unsigned), halfZ),
      );
      const taken = i32x4.bitmask(f32x4.le(squared, limit)) & live;
      const swizzle = v128.load(taken << 4, SWIZZLES);
      v128.store(filled, v128.relaxed_swizzle(x, swizzle), CANDIDATE_X);
      v128.store(filled, v128.relaxed_swizzle(y, swizzle), CANDIDATE_Y);
      v128.store(filled, v128.relaxed_swizzle(z, swizzle), CANDIDATE_Z);
      const slots = i32x4.add(v128.load(taken << 4, SET_LANES), i32x4.splat(slot));
      v128.store(filled, slots, CANDIDATE_SLOTS);
      filled += popcnt(taken) << 2;
    }
  }
  // Four that are near nothing end the list.
  const zero = i32x4.splat(0);
  v128.store(filled, f32x4.splat(Infinity), CANDIDATE_X);
  v128.store(filled, zero, CANDIDATE_Y);
  v128.store(filled, zero, CANDIDATE_Z);
  v128.store(filled, zero, CANDIDATE_SLOTS);
  return filled >> 2;
}

function halfEdge(low: f64, high: f64, centre: f64): v128 {
  return f32x4.splat(f32(max(high - centre, centre - low)));
}

/** How far distances exceed a half edge, or 0. */
function beyond(distances: v128, half: v128): v128 {
  return f32x4.sub(distances, f32x4.pmin(half, distances));
}

/** A bit for each of a leaf's slots that is alive. */
function liveMask(lives: usize, count: i32): u32 {
  const mask = i8x16.bitmask(i8x16.neg(v128.load(lives))) |
    i8x16.bitmask(i8x16.neg(v128.load(lives, 16))) << 16;
  return mask & (u32.MAX_VALUE >> (LEAF_POINTS - count));
}
