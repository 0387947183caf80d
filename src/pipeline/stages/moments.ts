/** Count, range and central moments of a stream of numbers, stable at survey-sized values. */
export class Moments {
  count = 0;
  minimum = Infinity;
  maximum = -Infinity;
  mean = 0;
  /** Sums of the second, third and fourth powers of the distances from the mean. */
  #squares = 0;
  #cubes = 0;
  #fourths = 0;

  add(values: Float64Array): void {
    if (values.length === 0) return;
    let { minimum, maximum } = this;
    // The new sums are taken about the new mean, and the old ones are moved to it.
    const reference = this.count > 0 ? this.mean : values[0];
    let excess = 0;
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      excess += value - reference;
      if (value < minimum) minimum = value;
      if (value > maximum) maximum = value;
    }
    const mean = reference + excess / (this.count + values.length);
    const shift = reference - mean;
    let squares = this.#squares + this.count * shift ** 2;
    let cubes = this.#cubes + 3 * shift * this.#squares + this.count * shift ** 3;
    let fourths = this.#fourths + 4 * shift * this.#cubes + 6 * shift ** 2 * this.#squares +
      this.count * shift ** 4;
    for (let index = 0; index < values.length; index++) {
      const distance = values[index] - mean;
      const square = distance * distance;
      squares += square;
      cubes += square * distance;
      fourths += square * square;
    }
    Object.assign(this, { count: this.count + values.length, minimum, maximum, mean });
    [this.#squares, this.#cubes, this.#fourths] = [squares, cubes, fourths];
  }

  /** The estimators below treat the values as a sample, as PDAL's do. */
  get variance(): number {
    return this.#squares / (this.count - 1);
  }

  get skewness(): number {
    const { count } = this;
    if (this.#squares === 0 || count <= 2) return 0;
    return count * Math.sqrt(count - 1) / (count - 2) * this.#cubes / this.#squares ** 1.5;
  }

  get excessKurtosis(): number {
    const { count } = this;
    if (this.#squares === 0 || count <= 3) return 0;
    const kurtosis = count * this.#fourths / this.#squares ** 2;
    return (count - 1) * ((count + 1) * kurtosis - 3 * (count - 1)) / ((count - 2) * (count - 3));
  }
}
