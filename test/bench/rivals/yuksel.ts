/** Weighted sample elimination (Yuksel, 2015), for points on a surface of known area. */
import { KdTree } from "../../../src/kernel/kd_tree.ts";

const ALPHA = 8;
const GAMMA = 1.5;

export interface EliminationSettings {
  readonly area: number;
  /** How far weight limiting reaches, from 0 (not at all) to 1. Yuksel recommends 0.65. */
  readonly beta: number;
}

/** Removes the heaviest point until `count` are left, and gives their indices in rising order. */
export function eliminateYuksel(
  source: Float64Array,
  count: number,
  { area, beta }: EliminationSettings,
): Uint32Array {
  const tree = new KdTree(source);
  const { positions } = tree;
  // Twice the radius of `count` disks that are packed in hexagons over the area.
  const reach = 2 * Math.sqrt(area / (2 * Math.sqrt(3) * count));
  const floor = reach * (1 - (count / tree.count) ** GAMMA) * beta;
  const eachNeighbor = (slot: number, visit: (other: number, weight: number) => void): void => {
    const at = 3 * slot;
    tree.within(positions[at], positions[at + 1], positions[at + 2], reach, (other, squared) => {
      if (other !== slot) visit(other, (1 - Math.max(floor, Math.sqrt(squared)) / reach) ** ALPHA);
    });
  };
  const weights = new Float64Array(tree.count);
  for (let slot = 0; slot < tree.count; slot++) {
    eachNeighbor(slot, (_, weight) => weights[slot] += weight);
  }
  const queue = new FallingQueue(weights);
  for (let left = tree.count; left > count; left--) {
    const slot = queue.popHeaviest();
    tree.remove(slot);
    eachNeighbor(slot, (other, weight) => weights[other] -= weight);
  }
  return Uint32Array.from(tree.order.filter((_, slot) => tree.alive[slot])).sort();
}

/** A binary heap over weights that only fall, so an entry is corrected when it reaches the top. */
class FallingQueue {
  readonly #heap: Uint32Array;
  readonly #filedWeights: Float64Array;
  #size: number;

  constructor(readonly weights: Float64Array) {
    this.#size = weights.length;
    this.#heap = new Uint32Array(this.#size).map((_, item) => item);
    this.#filedWeights = weights.slice();
    for (let place = (this.#size >> 1) - 1; place >= 0; place--) this.#sink(place);
  }

  popHeaviest(): number {
    const heap = this.#heap;
    while (this.#filedWeights[heap[0]] !== this.weights[heap[0]]) {
      this.#filedWeights[heap[0]] = this.weights[heap[0]];
      this.#sink(0);
    }
    const heaviest = heap[0];
    heap[0] = heap[--this.#size];
    this.#sink(0);
    return heaviest;
  }

  #sink(place: number): void {
    const heap = this.#heap;
    const filed = this.#filedWeights;
    const item = heap[place];
    for (let child = 2 * place + 1; child < this.#size; child = 2 * place + 1) {
      if (child + 1 < this.#size && filed[heap[child + 1]] > filed[heap[child]]) child++;
      if (filed[heap[child]] <= filed[item]) break;
      heap[place] = heap[child];
      place = child;
    }
    heap[place] = item;
  }
}
