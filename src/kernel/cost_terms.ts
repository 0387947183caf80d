/** The normal, colour and weight terms: how they scale a neighbour's 1/d² and a point's sum. */

/** Which terms a run uses. Each adds floats to a point's *traits*, in this order. */
export interface TermSettings {
  /** Three traits unless `off`: a unit normal, or zeros where it is unknown. */
  readonly normals: "off" | "signed" | "unsigned";
  /** Three traits: CIELAB divided by `color_sigma`. */
  readonly color: boolean;
  /** One trait: the importance, above 0. */
  readonly weight: boolean;
  /** One trait, and no term of the cost: see `heights.ts`. */
  readonly height?: boolean;
  /** Two traits, which hold a double, and no term of the cost: see `spacings.ts`. */
  readonly scale?: boolean;
  /** No trait. Whether the normal and colour terms stretch distances. */
  readonly stretches?: boolean;
  /** Two traits, and no term of the cost: see `preferred.ts`. */
  readonly preferred?: boolean;
}

export const NO_TERMS: TermSettings = { normals: "off", color: false, weight: false };

/** Unlike colours still repel a little, so that noisy colour cannot keep points piled up. */
export const COLOR_FLOOR = 0.05;

/** Where each term's traits start among a point's (-1 if it is off), and how many there are. */
export interface TraitPlaces {
  readonly normal: number;
  readonly color: number;
  readonly weight: number;
  readonly height: number;
  readonly scale: number;
  readonly width: number;
}

export function traitPlaces(
  { normals, color, weight, height, scale, preferred }: TermSettings,
): TraitPlaces {
  const afterNormal = normals === "off" ? 0 : 3;
  const afterColor = afterNormal + (color ? 3 : 0);
  const afterWeight = afterColor + (weight ? 1 : 0);
  const afterHeight = afterWeight + (height ? 1 : 0);
  return {
    normal: normals === "off" ? -1 : 0,
    color: color ? afterNormal : -1,
    weight: weight ? afterColor : -1,
    height: height ? afterWeight : -1,
    scale: scale ? afterHeight : -1,
    width: afterHeight + (scale ? 2 : 0) + (preferred ? 2 : 0),
  };
}

/** The terms of some points. A point's cost is Σ similarity / d² over its neighbours, ÷ weight. */
export class CostTerms {
  /** False when `similarity` is always 1. */
  readonly pairwise: boolean;
  /** False when `weight` is always 1. */
  readonly weighted: boolean;
  readonly #places: TraitPlaces;
  readonly #signed: boolean;

  /** `stride` is given where other words lie between the traits of one point and the next. */
  constructor(settings: TermSettings, private readonly traits: Float32Array, stride?: number) {
    this.#places = { ...traitPlaces(settings), ...stride && { width: stride } };
    this.#signed = settings.normals === "signed";
    this.weighted = settings.weight;
    this.pairwise = settings.normals !== "off" || settings.color;
  }

  /** From 0 to 1, and the same both ways. */
  similarity(point: number, neighbour: number): number {
    const { normal, color, width } = this.#places;
    const a = point * width, b = neighbour * width;
    return (normal < 0 ? 1 : this.#facing(a + normal, b + normal)) *
      (color < 0 ? 1 : this.#likeness(a + color, b + color));
  }

  weight(point: number): number {
    const { weight, width } = this.#places;
    return weight < 0 ? 1 : this.traits[point * width + weight];
  }

  /**
   * A neighbour that faces away counts for nothing. Were its term negative, as in the paper, the
   * two sides of a thin wall would cancel each other's costs and never be thinned.
   */
  #facing(a: number, b: number): number {
    const traits = this.traits;
    const cosine = traits[a] * traits[b] + traits[a + 1] * traits[b + 1] +
      traits[a + 2] * traits[b + 2];
    if (cosine > 0) return cosine;
    if (cosine < 0) return this.#signed ? 0 : -cosine;
    return this.#isUnknown(a) || this.#isUnknown(b) ? 1 : 0;
  }

  #isUnknown(normal: number): boolean {
    const traits = this.traits;
    return traits[normal] === 0 && traits[normal + 1] === 0 && traits[normal + 2] === 0;
  }

  #likeness(a: number, b: number): number {
    const traits = this.traits;
    const lightness = traits[a] - traits[b];
    const greenRed = traits[a + 1] - traits[b + 1];
    const blueYellow = traits[a + 2] - traits[b + 2];
    const squared = lightness * lightness + greenRed * greenRed + blueYellow * blueYellow;
    if (squared === 0) return 1;
    return COLOR_FLOOR + (1 - COLOR_FLOOR) * Math.exp(-0.5 * squared);
  }
}
