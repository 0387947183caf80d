import { type Box, nowhere, squaredGap } from "./box.ts";

/** Finds boxes near a box. They must come in a spatial order, so that runs of them are compact. */
export class BoxIndex {
  /** A binary tree of bounds. Node n has the children 2n and 2n + 1, and the boxes are its leaves. */
  readonly #bounds: Float64Array;
  readonly #firstLeaf: number;

  constructor(private readonly boxes: readonly Box[]) {
    const firstLeaf = this.#firstLeaf = 2 ** (32 - Math.clz32(boxes.length));
    const bounds = this.#bounds = new Float64Array(12 * firstLeaf);
    for (let leaf = 0; leaf < firstLeaf; leaf++) {
      bounds.set(boxes[leaf] ?? nowhere(), 6 * (firstLeaf + leaf));
    }
    for (let node = firstLeaf - 1; node > 0; node--) {
      for (let side = 0; side < 6; side++) {
        const one = bounds[12 * node + side], other = bounds[12 * node + 6 + side];
        bounds[6 * node + side] = side < 3 ? Math.min(one, other) : Math.max(one, other);
      }
    }
  }

  /** The nearest `most` of the boxes that lie within `distance`, nearest first. */
  near(box: Box, distance: number, most = Infinity): number[] {
    const found: number[] = [], gaps: number[] = [];
    const gapTo = (node: number): number => Math.sqrt(squaredGap(box, this.#bounds, 6 * node));
    const visit = (node: number, gap: number): void => {
      if (gap > (found.length < most ? distance : gaps[most - 1])) return;
      if (node < this.#firstLeaf) {
        const left = gapTo(2 * node), right = gapTo(2 * node + 1), isRightNearer = +(right < left);
        visit(2 * node + isRightNearer, Math.min(left, right));
        visit(2 * node + 1 - isRightNearer, Math.max(left, right));
      } else if (node - this.#firstLeaf < this.boxes.length) {
        insertByGap(found, gaps, node - this.#firstLeaf, gap);
      }
    };
    visit(1, gapTo(1));
    return found.slice(0, most);
  }
}

/** Of equal gaps, the lower index comes first. */
function insertByGap(found: number[], gaps: number[], index: number, gap: number): void {
  let place = found.length;
  for (; place > 0 && (gaps[place - 1] - gap || found[place - 1] - index) > 0; place--) {
    found[place] = found[place - 1];
    gaps[place] = gaps[place - 1];
  }
  found[place] = index;
  gaps[place] = gap;
}
