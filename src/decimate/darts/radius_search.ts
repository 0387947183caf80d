/** A fall of the count by this factor, and with this power of the radius, is a lattice's jump. */
const LEAST_JUMP = 1.15, JUMP_POWER = 8;
const LEAST_CHANGE = 0.001;

/** Looks for the radius at which darts leave a wanted number of points. That number falls in steps. */
export class RadiusSearch {
  /** The widest radius known to leave enough, and the narrowest known to leave too few. */
  #enough?: { radius: number; count: number };
  #tooFew?: { radius: number; count: number };
  #last?: { radius: number; count: number };
  /** The count goes with the radius to the power of minus this: 2 on a well-covered surface. */
  #power = 1.8;

  /** Whether the last change of the radius left the count as it was, as it does on a lattice. */
  isStuck = false;
  #lastCount = NaN;

  /** `radius` is the next to try. */
  constructor(private readonly wanted: number, public radius: number) {}

  /** Whether the search can get no closer. `radius` then leaves enough. */
  get isNarrow(): boolean {
    const [enough, tooFew] = [this.#enough, this.#tooFew];
    if (!enough || !tooFew) return false;
    const [widening, fall] = [tooFew.radius / enough.radius, enough.count / tooFew.count];
    return widening < 1.005 || (fall > LEAST_JUMP && fall > widening ** JUMP_POWER);
  }

  /** How many times the wanted number the widest radius with enough leaves. */
  get excess(): number {
    return (this.#enough?.count ?? this.wanted) / this.wanted;
  }

  /** Takes what `radius` left, and moves on. */
  learn(count: number): void {
    const tried = { radius: this.radius, count }, last = this.#last;
    this.#last = tried;
    this.isStuck = Math.abs(count / this.#lastCount - 1) < LEAST_CHANGE;
    this.#lastCount = count;
    if (count >= this.wanted) this.#enough = tried;
    else this.#tooFew = tried;
    const seen = last && Math.log(last.count / count) / Math.log(tried.radius / last.radius);
    // A measured power can be mere noise, so it is followed only part of the way.
    if (seen !== undefined) this.#power = Math.min(3, Math.max(this.#power / 2.5, seen || 0));
    this.radius *= Math.min(2.5, Math.max(0.4, (count / this.wanted) ** (1 / this.#power)));
    if (!this.#enough || !this.#tooFew) return;
    const [low, high] = [this.#enough.radius, this.#tooFew.radius];
    const margin = (high / low) ** 0.2;
    this.radius = this.isNarrow
      ? low
      : Math.min(high / margin, Math.max(low * margin, this.radius));
  }

  /** For when better measurements begin. */
  forgetBounds(): void {
    this.#enough = this.#tooFew = this.#last = undefined;
  }
}
