// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** The kd-tree. Cells split at their middle, which is found from the points' Z-curve codes. */
import { Bytes, Doubles, Ints } from "../shared/arrays";
import { bound, Bounds, unite } from "./bounds";
import { codeOf, Entries, firstInUpperHalf, sortAlongCurve } from "./curve";
import { arrayAt, extendTo, release, reserve, uncleared } from "./memory";

export const LEAF_POINTS = 32;
const NODE_BYTES = 64;

/** Node 0 is the root, and a node's first child is the next node. */
export class Node extends Bounds {
  /** Its first slot, and the one after its last. */
  start: i32 = 0;
  end: i32 = 0;
  /** 0 in a leaf. */
  secondChild: i32 = 0;
  parent: i32 = 0;
}

export let count = 0;
export let nodeCount = 0;
export let nodes: usize = 0;
/** By slot: the point's x, y and z, its index in the input, 1 until it is removed, and its leaf. */
export let positions = arrayAt<f64>(0);
export let order = arrayAt<i32>(0);
export let alive = arrayAt<u8>(0);
export let leafOf = arrayAt<i32>(0);
/** By node: a leaf's live points, or an inner node's children that still hold some. */
export let occupants = arrayAt<u8>(0);
/** Room for what a search finds. */
export let foundSlots = arrayAt<i32>(0);
export let foundSquared = arrayAt<f64>(0);

export function nodeAt(node: i32): Node {
  return changetype<Node>(nodes + node * NODE_BYTES);
}

/** Forgets the last tree. Returns where the next one's interleaved positions are to be put. */
export function prepare(pointCount: i32): Doubles {
  release(0);
  count = pointCount;
  // Searches read four slots at a time, and lists hold slot 0 where they are empty.
  positions = uncleared<f64>(3 * (count + 4));
  order = uncleared<i32>(count);
  alive = uncleared<u8>(count);
  leafOf = uncleared<i32>(count);
  return uncleared<f64>(3 * count);
}

export function build(input: Doubles): void {
  // The sort borrows the room of the positions.
  const entries = changetype<Entries>(positions);
  for (let point = 0; point < count; point++) entries[point] = point;
  nodes = reserve(0);
  nodeCount = 0;
  split(input, entries, 0, count, 0);
  for (let slot = 0; slot < count; slot++) order[slot] = i32(entries[slot]);
  copyInOrder(input, order, positions);
  memory.fill(changetype<usize>(alive), 1, count);

  memory.copy(changetype<usize>(input), nodes, nodeCount * NODE_BYTES);
  nodes = changetype<usize>(input);
  extendTo(nodes + nodeCount * NODE_BYTES);
  occupants = uncleared<u8>(nodeCount);
  foundSlots = uncleared<i32>(count);
  foundSquared = uncleared<f64>(count);
  for (let node = nodeCount - 1; node >= 0; node--) fillNode(node, occupants, leafOf);
}

function split(input: Doubles, entries: Entries, start: i32, end: i32, parent: i32): void {
  const node = nodeCount++, made = nodeAt(node);
  extendTo(changetype<usize>(made) + NODE_BYTES);
  made.start = start;
  made.end = end;
  made.parent = parent;
  made.secondChild = 0;
  if (end - start <= LEAF_POINTS) return;
  // Points that share a code get new codes within their own, smaller cube.
  if (codeOf(entries[start] ^ entries[end - 1]) == 0) {
    const own = changetype<usize>(entries) + 8 * start;
    sortAlongCurve(input, arrayAt<u64>(own), arrayAt<u64>(own + 8 * count), end - start);
  }
  const middle = codeOf(entries[start] ^ entries[end - 1]) == 0
    ? (start + end) >> 1
    : firstInUpperHalf(entries, start, end);
  split(input, entries, start, middle, node);
  made.secondChild = nodeCount;
  split(input, entries, middle, end, node);
}

function copyInOrder(input: Doubles, order: Ints, positions: Doubles): void {
  for (let slot = 0, end = count; slot < end; slot++) {
    const from = changetype<usize>(input) + 24 * order[slot];
    const to = changetype<usize>(positions) + 24 * slot;
    v128.store(to, v128.load(from));
    store<u64>(to, load<u64>(from, 16), 16);
  }
}

const IDENTITY = memory.data(4 * LEAF_POINTS);
for (let index = 0; index < LEAF_POINTS; index++) arrayAt<i32>(IDENTITY)[index] = index;

/** Its children must have been filled. */
function fillNode(node: i32, occupants: Bytes, leafOf: Ints): void {
  const filled = nodeAt(node), start = filled.start, end = filled.end;
  if (filled.secondChild != 0) {
    occupants[node] = 2;
    unite(filled, nodeAt(node + 1), nodeAt(filled.secondChild));
    return;
  }
  occupants[node] = u8(end - start);
  bound(filled, arrayAt<f64>(changetype<usize>(positions) + 24 * start), IDENTITY, end - start, 4);
  for (let slot = start; slot < end; slot++) leafOf[slot] = node;
}

/** Hides a point from later searches. */
export function remove(slot: i32): void {
  alive[slot] = 0;
  for (let node = leafOf[slot]; --occupants[node] == 0 && node > 0;) node = nodeAt(node).parent;
}
