/**
 * Lists the nearest live neighbours of all the live points of a leaf in one search, among the points
 * within a guessed radius. A point with too few neighbours inside that radius is tried again with a
 * larger one, and at last searched alone, so the guess affects speed and the number of spare
 * neighbours, nothing else.
 */
import { CANDIDATE_SLOTS, gatherCandidates, setPlaces, TOO_MANY } from "./candidates";
import { finishList, halfBytes, least, listOf, most, reaches } from "./lists";
import { arrayAt } from "./memory";
import { nearest } from "./point_search";
import { INDEX_MASK, KEYS, selectNearest } from "./select";
import { alive, foundSlots, foundSquared, LEAF_POINTS, nodeAt, nodeCount, positions } from "./tree";

const ATTEMPTS = 3;
/** Floats hold squared radii of this range, with room for the distances around them. */
const LEAST_RADIUS = 1e-24, MOST_RADIUS = 1e24;
/** Floats are too coarse for a squared distance below this share of the places' squared edge. */
const FINEST_SHARE = 2e-6;
/** Of the squared radius, to allow for their rounding. */
const SURE_SHARE = 0.999;

/** The slots that have no list yet. */
const PENDING = memory.data(4 * LEAF_POINTS, 16);
const LENGTHS = memory.data(16, 16);

/** Over the points listed so far, the squared distance at which each list would be full. */
let reachSum = 0.0;
/** A squared radius that holds enough neighbours of the points that were left pending. */
let retryRadius: f32 = 0;

export function wasSearched(leaf: i32): bool {
  return reaches[leaf] > 0;
}

export function searchAll(): void {
  for (let node = 0; node < nodeCount; node++) {
    if (nodeAt(node).secondChild == 0) searchLeaf(node);
  }
}

export function searchLeaf(leaf: i32): void {
  const pending = arrayAt<i32>(PENDING), lives = alive;
  let pendingCount = 0;
  for (let slot = nodeAt(leaf).start, end = nodeAt(leaf).end; slot < end; slot++) {
    pending[pendingCount] = slot;
    pendingCount += lives[slot];
  }
  if (pendingCount == 0) return;
  const liveCount = pendingCount;
  reachSum = 0;
  // A leaf is searched again because its neighbourhood has thinned.
  const reach = wasSearched(leaf) ? 1.6 * reaches[leaf] : reaches[nodeCount];
  let squaredRadius = reach * max(1.05, 1.9 * least / most);
  for (let attempt = 0; attempt < ATTEMPTS && pendingCount > 0; attempt++) {
    if (!(squaredRadius > LEAST_RADIUS && squaredRadius < MOST_RADIUS)) break;
    const edge = setPlaces(PENDING, pendingCount), finest = FINEST_SHARE * edge * edge;
    const candidateCount = finest < squaredRadius
      ? gatherCandidates(sqrt(squaredRadius))
      : TOO_MANY;
    if (candidateCount == TOO_MANY) {
      if (attempt > 0) break;
      squaredRadius /= 6;
    } else if (candidateCount <= least) squaredRadius *= 4;
    else {
      pendingCount = listPending(pendingCount, candidateCount, f32(squaredRadius), f32(finest));
      squaredRadius = retryRadius < Infinity ? 1.01 * retryRadius : 3 * squaredRadius;
    }
  }
  for (let index = 0; index < pendingCount; index++) searchAlone(pending[index]);
  reaches[nodeCount] = reachSum / liveCount;
  reaches[leaf] = max(reaches[nodeCount], f64.MIN_VALUE);
}

/** Lists for the pending points that have enough neighbours in the radius; returns how many do not. */
function listPending(count: i32, candidateCount: i32, squaredRadius: f32, finest: f32): i32 {
  const pending = arrayAt<i32>(PENDING), sure = squaredRadius * f32(SURE_SHARE);
  let left = 0;
  retryRadius = 0;
  for (let first = 0; first < count; first += 4) {
    selectNearest(first, candidateCount, squaredRadius, most + 1);
    // Row 0 is the point itself.
    let lengths = i32x4.splat(0);
    for (let row = 16 * most; row > 0; row -= 16) {
      lengths = i32x4.sub(lengths, f32x4.le(v128.load(row, KEYS), f32x4.splat(sure)));
    }
    v128.store(LENGTHS, lengths);
    for (let lane = 0, lanes = min(4, count - first); lane < lanes; lane++) {
      const slot = pending[first + lane], needed = load<f32>(16 * least + 4 * lane, KEYS);
      if (needed <= sure && needed >= finest) {
        inline.always(listLane(slot, 4 * lane, load<i32>(4 * lane, LENGTHS)));
      } else {
        pending[left++] = slot;
        retryRadius = max(retryRadius, needed);
      }
    }
  }
  return left;
}

function slotOfKey(key: i32): i32 {
  return load<i32>((load<i32>(key, KEYS) & INDEX_MASK) << 2, CANDIDATE_SLOTS);
}

function listLane(slot: i32, lane: i32, length: i32): void {
  const list = listOf(slot), end = list + halfBytes;
  for (let at = list, key = lane + 16; at < end; at += 16, key += 64) {
    store<i32>(at, slotOfKey(key));
    store<i32>(at, slotOfKey(key + 16), 4);
    store<i32>(at, slotOfKey(key + 32), 8);
    store<i32>(at, slotOfKey(key + 48), 12);
  }
  // Another point at the same place may have come first.
  if (slotOfKey(lane) != slot) {
    for (let at = list; at < end; at += 4) {
      if (load<i32>(at) == slot) store<i32>(at, slotOfKey(lane));
    }
  }
  countReach(load<f32>(16 * length + lane, KEYS), length);
  inline.always(finishList(slot, list, length));
}

function searchAlone(slot: i32): void {
  alive[slot] = 0;
  const length = nearest(
    positions[3 * slot],
    positions[3 * slot + 1],
    positions[3 * slot + 2],
    most,
  );
  alive[slot] = 1;
  const list = listOf(slot);
  memory.fill(list, 0, halfBytes);
  memory.copy(list, changetype<usize>(foundSlots), 4 * length);
  if (length > 0) countReach(foundSquared[length - 1], length);
  finishList(slot, list, length);
}

/** On a surface, the squared distance grows in step with the number of neighbours. */
function countReach(lastSquared: f64, length: i32): void {
  reachSum += lastSquared * most / length;
}
