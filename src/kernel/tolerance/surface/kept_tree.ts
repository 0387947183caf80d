/** A kd-tree of the kept points, which can come and go. It is built anew when many have come. */
import { unclearedScratch } from "../../scratch.ts";
import { SearchModule } from "../../search_module.ts";
import { REMOVED } from "../patch.ts";

const NONE = -1;

export class KeptTree {
  /** The kept points that the tree lacks. */
  readonly added: number[] = [];
  readonly #module = SearchModule.take();
  /** By slot: the point. By point: its slot, while it is in the tree. */
  #points: Int32Array = new Int32Array(0);
  readonly #slots: Int32Array;
  #foundSlots: Int32Array = new Int32Array(0);
  /** The last to be removed is only hidden, since a trial mostly puts it back. */
  #hidden = NONE;
  #isBuilt = false;

  constructor(private readonly positions: Float64Array, private readonly states: Uint8Array) {
    this.#slots = unclearedScratch(Int32Array, states.length);
  }

  /** To be told of each point whose state has changed. */
  update(point: number): void {
    const { added } = this, isKept = this.states[point] !== REMOVED;
    if (!this.#isBuilt) return;
    if (point === this.#hidden) this.#hidden = NONE;
    else if (isKept) added.push(point);
    else if (added.includes(point)) added.splice(added.indexOf(point), 1);
    else {
      if (this.#hidden !== NONE) this.#module.exports.remove(this.#slots[this.#hidden]);
      this.#hidden = point;
    }
    // Building takes as long as looking through these does in the searches until the next time.
    if (added.length ** 2 > 64 + 2 * this.#points.length) this.#isBuilt = false;
  }

  /** Fills `found`, nearest first, as far as the tree has points, and returns how many it got. */
  nearest(point: number, found: Int32Array): number {
    if (!this.#isBuilt) this.#build();
    if (this.#points.length === 0) return 0;
    const { positions } = this, at = 3 * point;
    const wanted = found.length + +(this.#hidden !== NONE);
    const slots = this.#module.exports.nearest(
      positions[at],
      positions[at + 1],
      positions[at + 2],
      wanted,
    );
    let count = 0;
    for (let index = 0; index < slots && count < found.length; index++) {
      const other = this.#points[this.#foundSlots[index]];
      if (other !== this.#hidden) found[count++] = other;
    }
    return count;
  }

  #build(): void {
    const { positions, states } = this, module = this.#module, { exports } = module;
    const kept = listKept(states), count = kept.length, input = exports.prepare(count);
    const copies = module.viewAt(Float64Array, input, 3 * count);
    for (let at = 0; at < copies.length; at++) {
      copies[at] = positions[3 * kept[at / 3 | 0] + at % 3];
    }
    exports.build(input);
    this.#points = module.viewAt(Int32Array, exports.order.value, count).map((index) =>
      kept[index]
    );
    this.#points.forEach((point, slot) => this.#slots[point] = slot);
    this.#foundSlots = module.viewAt(Int32Array, exports.foundSlots.value, count);
    this.added.length = 0;
    this.#hidden = NONE;
    this.#isBuilt = true;
  }
}

function listKept(states: Uint8Array): number[] {
  const kept: number[] = [];
  for (let point = 0; point < states.length; point++) {
    if (states[point] !== REMOVED) kept.push(point);
  }
  return kept;
}
