// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** Makes pages: picks the candidates among a block's points, sorts them, and bounds their chunks. */
import {
  Bytes,
  Doubles,
  hashOfPosition,
  Ints,
  orderByKey,
  ROUNDER,
  scramble,
  squaredDistance,
  storeVector,
  uncleared,
  vectorAt,
  zeros,
} from "../shared/arrays";
import { narrowestOf, Spacings } from "./spacings";
import { OFFSET_STEPS } from "./surface/gauges";

const COPY: u8 = 0, SPARE: u8 = 1, CANDIDATE: u8 = 2;
/** Each level of scale has a grid of its own. */
const LEVEL_KEY: u64 = 0xd6e8feb86659fd93;

function tableBitsFor(count: i32): i32 {
  return 32 - clz(count + (count >> 1) | 15);
}

/** Marks as SPARE one point of each position: the first of those with the highest key. */
function markDistinct(positions: Doubles, keys: Doubles | null, count: i32, kinds: Bytes): void {
  const shift = 32 - tableBitsFor(count), mask = -1 >>> shift;
  const table = zeros<i32>(mask + 1);
  for (let point = 0; point < count; point++) {
    let place = hashOfPosition(positions, point) >> shift;
    while (table[place] != 0 && squaredDistance(positions, point, table[place] - 1) != 0) {
      place = (place + 1) & mask;
    }
    const holder = table[place] - 1;
    if (holder >= 0) {
      if (!keys || keys[point] <= keys[holder]) continue;
      kinds[holder] = COPY;
    }
    table[place] = point + 1;
    kinds[point] = SPARE;
  }
}

function hashOfCell(x: f64, y: f64, z: f64): u64 {
  const mixed = reinterpret<u64>(x) * 0x9e3779b97f4a7c15 +
    reinterpret<u64>(y) * 0xc2b2ae3d27d4eb4f +
    reinterpret<u64>(z) * 0x165667b19e3779f9;
  return (mixed ^ (mixed >> 29)) * 0xbf58476d1ce4e5b9;
}

/**
 * Raises to CANDIDATE the point of each cell with the highest key, then the nearest to the surface
 * and to its centre.
 */
function markCandidates(
  positions: Doubles,
  keys: Doubles | null,
  offsets: Bytes | null,
  spacings: Spacings,
  count: i32,
  grid: Doubles,
  kinds: Bytes,
): void {
  const shift: u64 = 64 - tableBitsFor(count), mask = i32(u64.MAX_VALUE >> shift);
  const table = zeros<i32>(mask + 1);
  // Cells are told apart by a hash of 64 bits.
  const cells = uncleared<u64>(count + 1), winners = uncleared<i32>(count + 1);
  const distances = uncleared<f32>(count + 1);
  let cellCount = 0, level = -1, scale = 1 / grid[3];
  for (let point = 0; point < count; point++) {
    if (kinds[point] == COPY) continue;
    if (spacings.scales && level != spacings.levelOf(point)) {
      level = spacings.levelOf(point);
      scale = 1 / (grid[3] * narrowestOf(level));
    }
    const x = (positions[3 * point] - grid[0]) * scale,
      y = (positions[3 * point + 1] - grid[1]) * scale;
    const z = (positions[3 * point + 2] - grid[2]) * scale;
    const offX = x - nearest(x), offY = y - nearest(y), offZ = z - nearest(z);
    let distance = f32(offX * offX + offY * offY + offZ * offZ);
    if (offsets) distance += f32(offsets[point]) / OFFSET_STEPS;
    const hash = hashOfCell(x + ROUNDER, y + ROUNDER, z + ROUNDER) + u64(level + 1) * LEVEL_KEY;
    let place = i32(hash >> shift);
    while (table[place] != 0 && cells[table[place]] != hash) place = (place + 1) & mask;
    let cell = table[place];
    if (cell == 0) cells[table[place] = cell = ++cellCount] = hash;
    else {
      // Within a level the scales are alike enough.
      const lead = keys && !spacings.scales ? keys[point] - keys[winners[cell]] : 0;
      if (lead < 0 || (lead == 0 && distance >= distances[cell])) continue;
    }
    winners[cell] = point;
    distances[cell] = distance;
  }
  for (let cell = 1; cell <= cellCount; cell++) kinds[winners[cell]] = CANDIDATE;
}

function listKind(kinds: Bytes, count: i32, kind: u8, list: Ints, length: i32): i32 {
  for (let point = 0; point < count; point++) {
    list[length] = point;
    length += i32(kinds[point] == kind);
  }
  return length;
}

/** `grid` is a cell's centre and its edge. Lists the candidates, then the spares; `ends` says where each end. */
export function listCandidates(
  positions: Doubles,
  keys: Doubles | null,
  offsets: Bytes | null,
  scales: Doubles | null,
  count: i32,
  grid: Doubles,
  dropsCopies: bool,
  list: Ints,
  ends: Ints,
): void {
  const kinds = zeros<u8>(count);
  if (dropsCopies) markDistinct(positions, keys, count, kinds);
  else memory.fill(changetype<usize>(kinds), SPARE, count);
  const spacings = new Spacings(positions, scales, false);
  if (grid[3] > 0) markCandidates(positions, keys, offsets, spacings, count, grid, kinds);
  ends[0] = listKind(kinds, count, grid[3] > 0 ? CANDIDATE : SPARE, list, 0);
  ends[1] = grid[3] > 0 ? listKind(kinds, count, SPARE, list, ends[0]) : ends[0];
}

/** Writes the x, y and z of the cells that hold some points, for about `share` of all cells, once each. */
export function listCells(
  positions: Doubles,
  points: Ints,
  count: i32,
  grid: Doubles,
  share: f64,
  cells: Doubles,
): i32 {
  const shift: u64 = 64 - tableBitsFor(count), mask = i32(u64.MAX_VALUE >> shift);
  const table = zeros<u32>(mask + 1), scale = 1 / grid[3], limit = u32(share * 0x1000000);
  let found = 0;
  for (let index = 0; index < count; index++) {
    const at = 3 * points[index];
    const x = (positions[at] - grid[0]) * scale + ROUNDER,
      y = (positions[at + 1] - grid[1]) * scale + ROUNDER;
    const z = (positions[at + 2] - grid[2]) * scale + ROUNDER;
    const hash = hashOfCell(x, y, z), mark = u32(hash) | 1;
    if (scramble(u32(hash >> 16)) >> 8 > limit) continue;
    let place = i32(hash >> shift);
    while (table[place] != 0 && table[place] != mark) place = (place + 1) & mask;
    if (table[place] != 0) continue;
    table[place] = mark;
    cells[3 * found] = x - ROUNDER;
    cells[3 * found + 1] = y - ROUNDER;
    cells[3 * found++ + 2] = z - ROUNDER;
  }
  return found;
}

/** Writes the low x, y and z of some points to `box`, then the high ones. */
function bound(
  positions: Doubles,
  points: Ints,
  first: i32,
  end: i32,
  box: Doubles,
  at: i32,
): void {
  let lowXY = f64x2.splat(Infinity), lowYZ = lowXY, highXY = f64x2.neg(lowXY), highYZ = highXY;
  for (let index = first; index < end; index++) {
    const xy = vectorAt(positions, 3 * points[index]),
      yz = vectorAt(positions, 3 * points[index] + 1);
    lowXY = f64x2.pmin(lowXY, xy);
    lowYZ = f64x2.pmin(lowYZ, yz);
    highXY = f64x2.pmax(highXY, xy);
    highYZ = f64x2.pmax(highYZ, yz);
  }
  storeVector(box, at, lowXY);
  storeVector(box, at + 1, lowYZ);
  storeVector(box, at + 3, highXY);
  storeVector(box, at + 4, highYZ);
}

/** Five bits, with two zeros put between each two. */
function spread(value: i32): i32 {
  value = (value | value << 8) & 0x100f;
  value = (value | value << 4) & 0x10c3;
  return (value | value << 2) & 0x1249;
}

const CHUNK_ROWS = 64;

/** Orders points along a Z-curve, just finely enough for each chunk of them to be compact. */
export function sortAlongCurve(positions: Doubles, points: Ints, first: i32, end: i32): void {
  const count = end - first, bits = min(5, (32 - clz(count) - 3) >> 1);
  const box = uncleared<f64>(6);
  bound(positions, points, first, end, box, 0);
  const scale = (f64(1 << bits) - 0.001) /
    max(box[3] - box[0], max(box[4] - box[1], box[5] - box[2]));
  if (count <= CHUNK_ROWS || !(scale > 0 && scale < Infinity)) return;
  const codes = uncleared<i32>(count), ends = zeros<i32>(1 << 3 * bits);
  for (let index = 0; index < count; index++) {
    const at = 3 * points[first + index];
    codes[index] = spread(i32((positions[at] - box[0]) * scale)) << 2 |
      spread(i32((positions[at + 1] - box[1]) * scale)) << 1 |
      spread(i32((positions[at + 2] - box[2]) * scale));
  }
  const order = orderByKey(codes, count, ends, 1 << 3 * bits);
  for (let index = 0; index < count; index++) order[index] = points[first + order[index]];
  memory.copy(changetype<usize>(points) + 4 * first, changetype<usize>(order), 4 * count);
  for (let code = 0, start = 0; code < 1 << 3 * bits; start = ends[code++]) {
    if (ends[code] - start > 2 * CHUNK_ROWS) {
      sortAlongCurve(positions, points, first + start, first + ends[code]);
    }
  }
}

/** Writes a page of some points: the bounds of each chunk, the rows, and any offsets. */
export function fillPage(
  positions: Doubles,
  rows: Ints,
  words: i32,
  offsets: Bytes | null,
  points: Ints,
  count: i32,
  page: Doubles,
): void {
  let boxesEnd = 0;
  for (let first = 0; first < count; first += CHUNK_ROWS, boxesEnd += 6) {
    bound(positions, points, first, min(count, first + CHUNK_ROWS), page, boxesEnd);
  }
  const target = changetype<Ints>(page);
  for (let index = 0, to = 2 * boxesEnd; index < count; index++, to += words) {
    const from = words * points[index];
    for (let word = 0; word < words; word += 4) {
      storeVector(target, to + word, vectorAt(rows, from + word));
    }
  }
  if (!offsets) return;
  const tail = changetype<Bytes>(changetype<usize>(page) + 8 * boxesEnd + 4 * words * count);
  for (let index = 0; index < count; index++) tail[index] = offsets[points[index]];
  storeVector(tail, count, i32x4.splat(0));
}
