import { type Box, nowhere, squaredGap, unite } from "../../kernel/box.ts";

interface Nearby {
  readonly index: number;
  readonly gap: number;
}

const GROUP = 64;

/** Finds boxes near a box. They must come in a spatial order, so that runs of them are compact. */
export class BoxIndex {
  readonly #groups: Box[] = [];

  constructor(private readonly boxes: readonly Box[]) {
    for (let first = 0; first < boxes.length; first += GROUP) {
      this.#groups.push(boxes.slice(first, first + GROUP).reduce(unite, nowhere()));
    }
  }

  /** The nearest `most` of the boxes that lie within `distance`, nearest first. */
  near(box: Box, distance: number, most = Infinity): number[] {
    const gapTo = (other: Box, index: number): Nearby => ({
      index,
      gap: Math.sqrt(squaredGap(box, other)),
    });
    let found: Nearby[] = [];
    for (const group of this.#groups.map(gapTo).sort(byGap)) {
      if (group.gap > (found[most - 1]?.gap ?? distance)) break;
      const first = group.index * GROUP;
      const members = this.boxes.slice(first, first + GROUP)
        .map((other, member) => gapTo(other, first + member));
      found = [...found, ...members.filter(({ gap }) => gap <= distance)].sort(byGap).slice(
        0,
        most,
      );
    }
    return found.map(({ index }) => index);
  }

  /** The same for one of the boxes, without itself. */
  around(index: number, distance: number, most = Infinity): number[] {
    return this.near(this.boxes[index], distance, most + 1).filter((other) => other !== index);
  }
}

function byGap(a: Nearby, b: Nearby): number {
  return a.gap - b.gap || a.index - b.index;
}
