/** Dart throwing in one node: a point is taken unless a taken one is less than a spacing away. */
import { type AxisFrame, NODE_SPACINGS, type NodeFrame } from "./cube.ts";

/** The fate of a record that its node takes. Other fates are the octants, 0 to 7. */
export const TAKEN = 8;

/**
 * Cells are two spacings wide, so a point's rivals lie in two cells along each axis. They cover the
 * node, a spacing around it, and as much again for rounding.
 */
const BORDER = 2;
const CELLS = NODE_SPACINGS / 2 + BORDER;
const NONE = -1;
const FIRST_CAPACITY = 1 << 14;

/** Lengths are in spacings from the node's lowest corner. One board serves node after node. */
export class DartBoard {
  /** For each cell its newest point, and for each point the one before it in its cell. */
  readonly #newest = new Int32Array(CELLS ** 3).fill(NONE);
  #earlier = new Int32Array(FIRST_CAPACITY);
  #places = new Float64Array(3 * FIRST_CAPACITY);
  #stored = new Int32Array(3 * FIRST_CAPACITY);
  #count = 0;
  #seedCount = 0;
  #frame: NodeFrame = [];

  /** `seeds` hold the stored X, Y and Z of points that were taken before, near the node or not. */
  start(frame: NodeFrame, seeds: Int32Array): void {
    const places = this.#places;
    for (let at = 0; at < 3 * this.#count; at += 3) {
      this.#newest[cellAt(places[at], places[at + 1], places[at + 2])] = NONE;
    }
    this.#count = 0;
    const [alongX, alongY, alongZ] = this.#frame = frame;
    for (let at = 0; at < seeds.length; at += 3) {
      const x = place(alongX, seeds[at]);
      const y = place(alongY, seeds[at + 1]);
      const z = place(alongZ, seeds[at + 2]);
      if (isWithin(x, y, z, 1)) this.#add(x, y, z, seeds[at], seeds[at + 1], seeds[at + 2]);
    }
    this.#seedCount = this.#count;
  }

  /** Throws the records in their order, and sets the fate of those that it takes. */
  throwAll(records: DataView, recordSize: number, fates: Uint8Array): void {
    const [alongX, alongY, alongZ] = this.#frame;
    // In the order of a scan, the point that refused one record mostly refuses the next.
    let rival = NONE;
    for (let record = 0, at = 0; at < records.byteLength; record++, at += recordSize) {
      const storedX = records.getInt32(at, true);
      const storedY = records.getInt32(at + 4, true);
      const storedZ = records.getInt32(at + 8, true);
      const x = place(alongX, storedX);
      const y = place(alongY, storedY);
      const z = place(alongZ, storedZ);
      if (rival !== NONE && isClose(this.#places, rival, x, y, z)) continue;
      rival = this.#findRival(x, y, z);
      if (rival !== NONE) continue;
      rival = this.#add(x, y, z, storedX, storedY, storedZ);
      fates[record] = TAKEN;
    }
  }

  /** The stored positions of the seeds that are near, and of the points taken. */
  get known(): Int32Array {
    return this.#stored.subarray(0, 3 * this.#count);
  }

  /** The stored positions of the points taken within a spacing of the node's faces. */
  rim(): Int32Array {
    const [places, stored] = [this.#places, this.#stored];
    const rim: number[] = [];
    for (let at = 3 * this.#seedCount; at < 3 * this.#count; at += 3) {
      if (isWithin(places[at], places[at + 1], places[at + 2], -1)) continue;
      rim.push(stored[at], stored[at + 1], stored[at + 2]);
    }
    return Int32Array.from(rim);
  }

  #findRival(x: number, y: number, z: number): number {
    const newest = this.#newest, earlier = this.#earlier, places = this.#places;
    const own = cellAt(x, y, z);
    const stepX = towardsNearer(x);
    const stepY = towardsNearer(y) * CELLS;
    const stepZ = towardsNearer(z) * CELLS * CELLS;
    for (let corner = 0; corner < 8; corner++) {
      const cell = own + (corner & 1) * stepX + (corner >> 1 & 1) * stepY + (corner >> 2) * stepZ;
      for (let point = newest[cell]; point !== NONE; point = earlier[point]) {
        if (isClose(places, point, x, y, z)) return point;
      }
    }
    return NONE;
  }

  #add(x: number, y: number, z: number, storedX: number, storedY: number, storedZ: number): number {
    if (this.#count === this.#earlier.length) this.#grow();
    const point = this.#count++, at = 3 * point, cell = cellAt(x, y, z);
    this.#earlier[point] = this.#newest[cell];
    this.#newest[cell] = point;
    this.#places[at] = x;
    this.#places[at + 1] = y;
    this.#places[at + 2] = z;
    this.#stored[at] = storedX;
    this.#stored[at + 1] = storedY;
    this.#stored[at + 2] = storedZ;
    return point;
  }

  #grow(): void {
    const doubled = ({ buffer }: ArrayBufferView<ArrayBuffer>): ArrayBuffer =>
      buffer.transfer(2 * buffer.byteLength);
    this.#earlier = new Int32Array(doubled(this.#earlier));
    this.#places = new Float64Array(doubled(this.#places));
    this.#stored = new Int32Array(doubled(this.#stored));
  }
}

/** Sets each record's fate to the octant of the node that it lies in. */
export function findOctants(
  [alongX, alongY, alongZ]: NodeFrame,
  records: DataView,
  recordSize: number,
  fates: Uint8Array,
): void {
  const middle = NODE_SPACINGS / 2;
  for (let record = 0, at = 0; at < records.byteLength; record++, at += recordSize) {
    fates[record] = +(place(alongX, records.getInt32(at, true)) >= middle) |
      +(place(alongY, records.getInt32(at + 4, true)) >= middle) << 1 |
      +(place(alongZ, records.getInt32(at + 8, true)) >= middle) << 2;
  }
}

function place({ anchor, gain, shift }: AxisFrame, stored: number): number {
  return (stored - anchor) * gain + shift;
}

/** Whether a place is in the node when that is grown by `reach` on every side. */
function isWithin(x: number, y: number, z: number, reach: number): boolean {
  const low = -reach, high = NODE_SPACINGS + reach;
  return x > low && x < high && y > low && y < high && z > low && z < high;
}

function cellAt(x: number, y: number, z: number): number {
  return ((x + BORDER) >> 1) + CELLS * (((y + BORDER) >> 1) + CELLS * ((z + BORDER) >> 1));
}

/** Along one axis, -1 or 1 for the neighbouring cell that is less than a spacing away. */
function towardsNearer(place: number): number {
  return 2 * ((place + BORDER) & 1) - 1;
}

function isClose(places: Float64Array, point: number, x: number, y: number, z: number): boolean {
  const dx = places[3 * point] - x, dy = places[3 * point + 1] - y, dz = places[3 * point + 2] - z;
  return dx * dx + dy * dy + dz * dz < 1;
}
