/** Finds the parts of the thin cloud that lie near a point. */
import { type Box, squaredGapToPoint, unite } from "../kernel/box.ts";

interface Node {
  readonly box: Box;
  /** The first of its parts. */
  readonly part: number;
  readonly halves?: readonly [Node, Node];
}

export class PartTree {
  readonly #root: Node;

  /** `boxes` that are near in the list should be near in space. */
  constructor(private readonly boxes: readonly Box[]) {
    const nodeOf = (part: number, end: number): Node => {
      if (end - part === 1) return { box: boxes[part], part };
      const middle = (part + end) >> 1,
        halves = [nodeOf(part, middle), nodeOf(middle, end)] as const;
      return { box: unite(halves[0].box, halves[1].box), part, halves };
    };
    this.#root = nodeOf(0, boxes.length);
  }

  /** The part whose box is nearest to a point of interleaved positions; `guess` unless one is nearer. */
  nearest(positions: Float64Array, point: number, guess: number): number {
    let nearest = guess, least = squaredGapToPoint(this.boxes[guess], positions, point);
    if (least === 0) return guess;
    const search = ({ box, part, halves }: Node): void => {
      const gap = squaredGapToPoint(box, positions, point);
      if (!(gap < least)) return;
      if (halves) return halves.forEach(search);
      nearest = part;
      least = gap;
    };
    search(this.#root);
    return nearest;
  }

  /** Calls `visit` for each part whose box is within a squared distance of a point. */
  within(
    positions: Float64Array,
    point: number,
    squared: number,
    visit: (part: number) => void,
    { box, part, halves }: Node = this.#root,
  ): void {
    if (squaredGapToPoint(box, positions, point) > squared) return;
    if (!halves) return visit(part);
    this.within(positions, point, squared, visit, halves[0]);
    this.within(positions, point, squared, visit, halves[1]);
  }
}
