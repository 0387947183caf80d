/** Lists of numbers, their quantiles and a fitted line. */

/** A list that grows, at eight bytes a number. */
export class NumberList {
  length = 0;
  #values = new Float64Array(1024);

  push(value: number): void {
    if (this.length === this.#values.length) {
      const larger = new Float64Array(2 * this.length);
      larger.set(this.#values);
      this.#values = larger;
    }
    this.#values[this.length++] = value;
  }

  /** Appends the x, y and z that start at `positions[at]`. */
  pushPoint(positions: Float64Array, at: number): void {
    this.push(positions[at]);
    this.push(positions[at + 1]);
    this.push(positions[at + 2]);
  }

  /** The list's own storage, not a copy. */
  values(): Float64Array {
    return this.#values.subarray(0, this.length);
  }
}

/** Interpolates between the two nearest ranks. NaN if there are no values. */
export function quantile(sorted: ArrayLike<number>, share: number): number {
  if (sorted.length === 0) return NaN;
  const rank = share * (sorted.length - 1);
  const below = sorted[Math.floor(rank)];
  const above = sorted[Math.ceil(rank)];
  return below === above ? below : below + (above - below) * (rank % 1);
}

export function mean(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

export interface Line {
  readonly slope: number;
  readonly intercept: number;
  /** The share of the variance that the line explains. */
  readonly r2: number;
  /** The root of the mean squared distance from the line. */
  readonly rmse: number;
}

/** The least-squares line through equally large groups of values: `groups[i]` lies at `xs[i]`. */
export function fitLine(xs: Float64Array, groups: readonly Float64Array[]): Line {
  const overGroups = (term: (x: number, values: Float64Array) => number): number =>
    mean(xs.map((x, index) => term(x, groups[index])));
  const meanSquareAbout = (centre: number, values: Float64Array): number =>
    mean(values.map((value) => (value - centre) ** 2));
  const meanX = mean(xs);
  const meanY = overGroups((_, values) => mean(values));
  const slope = overGroups((x, values) => (x - meanX) * (mean(values) - meanY)) /
    meanSquareAbout(meanX, xs);
  const intercept = meanY - slope * meanX;
  const unexplained = overGroups((x, values) => meanSquareAbout(intercept + slope * x, values));
  const total = overGroups((_, values) => meanSquareAbout(meanY, values));
  return { slope, intercept, r2: 1 - unexplained / total, rmse: Math.sqrt(unexplained) };
}
