/** Knows a spreadsheet's row of sums by its values, whatever language its label is in. */
export class RunningTotals {
  #sumX = 0;
  #sumY = 0;
  #largest = 0;

  /** Takes the columns of X and Y. */
  constructor(readonly x: number, readonly y: number) {}

  add(cells: Float64Array): void {
    const size = Math.abs(cells[this.x]) + Math.abs(cells[this.y]);
    if (!Number.isFinite(size)) return;
    this.#sumX += cells[this.x];
    this.#sumY += cells[this.y];
    if (size > this.#largest) this.#largest = size;
  }

  /**
   * Only sums that lie far outside the points count, so that no point is one by chance. Where no
   * cell `mayBeLabel`, they must lie further still.
   */
  matches(cells: Float64Array, mayBeLabel: boolean): boolean {
    const size = Math.abs(this.#sumX) + Math.abs(this.#sumY);
    const miss = Math.abs(cells[this.x] - this.#sumX) + Math.abs(cells[this.y] - this.#sumY);
    return miss <= 1e-6 * size && size > (mayBeLabel ? 2.5 : 10) * this.#largest;
  }
}
