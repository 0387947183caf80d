/** The grid of pre-thinning: which cell a point falls in. */
import { type TermSettings, type TraitPlaces, traitPlaces } from "./cost_terms.ts";

export interface CellGrid {
  /** A cell's edge for the heaviest points. At 0, only coincident points share a cell. */
  readonly edge: number;
  readonly origin: readonly [number, number, number];
  /** The highest weight. Cells are twice as wide for each factor of 4 below it. */
  readonly heaviest: number;
  readonly terms: TermSettings;
}

/** Bounds how many coincident points their traits can keep apart. */
const MOST_KINDS = 1 << 12;
/** Directions within about 30° of each other, and weights within a fifth, are of one kind. */
const NORMAL_STEPS = 1.7;
const WEIGHT_STEPS_PER_OCTAVE = 4;
/** In units of `color_sigma`. */
const COLOR_STEP = 1.5;

/** Sorts points by their traits, so that those which the cost terms tell apart never merge. */
export class TraitClassifier {
  readonly #places: TraitPlaces;
  readonly #words: Int32Array;

  constructor(private readonly grid: CellGrid, private readonly traits: Float32Array) {
    this.#places = traitPlaces(grid.terms);
    this.#words = new Int32Array(traits.buffer, traits.byteOffset, traits.length);
  }

  /** The point's cell is `2 ** level` times the grid's edge. */
  level(point: number): number {
    const { weight, width } = this.#places;
    if (weight < 0) return 0;
    return (31 - Math.clz32(this.grid.heaviest / this.traits[point * width + weight])) >> 1;
  }

  /** A point with a narrower spacing of its own is not covered by all that covers the other. */
  haveOneScale(point: number, other: number): boolean {
    const { scale, width } = this.#places, words = this.#words;
    const one = point * width + scale, two = other * width + scale;
    return scale < 0 || (words[one] === words[two] && words[one + 1] === words[two + 1]);
  }

  kind(point: number): number {
    const { normal, color, weight, width } = this.#places;
    const traits = this.traits;
    const at = point * width;
    let kind = 0;
    if (normal >= 0) {
      // Without orientation, a normal and its opposite are one; any slanted plane can part them.
      const side = traits[at] + 0.71 * traits[at + 1] + 0.43 * traits[at + 2];
      const steps = this.grid.terms.normals === "unsigned" && side < 0
        ? -NORMAL_STEPS
        : NORMAL_STEPS;
      for (let axis = 0; axis < 3; axis++) kind = 5 * kind + Math.round(traits[at + axis] * steps);
    }
    for (let axis = 0; color >= 0 && axis < 3; axis++) {
      kind = Math.imul(kind, 131) + Math.round(traits[at + color + axis] / COLOR_STEP) | 0;
    }
    if (weight >= 0) {
      const octaves = Math.log2(traits[at + weight] / this.grid.heaviest);
      kind = Math.imul(kind, 131) + Math.round(WEIGHT_STEPS_PER_OCTAVE * octaves) | 0;
    }
    return kind & (MOST_KINDS - 1);
  }
}
