/** Counts a fault in rows, and remembers its first case. */
export class Tally {
  count = 0;
  line = 0;
  cause = "";

  /** `outcome` says what becomes of such a row. */
  constructor(readonly outcome: string) {}

  add(line: number, describe: () => string): void {
    if (this.count++ === 0) [this.line, this.cause] = [line, describe()];
  }

  summary(): string {
    const others = this.count > 1 ? ` (${this.count} such rows)` : "";
    return `line ${this.line}: ${this.cause}${others}; ${this.outcome}`;
  }
}
