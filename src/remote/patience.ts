/** How long a transfer is waited for, and how often it is tried. */
import { PoissonDiskError } from "../cloud/errors.ts";

/** Times are in seconds. */
export interface Patience {
  /** Tries in a row that may bring no new byte. */
  readonly tries: number;
  /** Before the second try. It doubles with each. */
  readonly firstWait: number;
  /** The longest `Retry-After` that is waited out. */
  readonly longestWait: number;
  /** A try ends when nothing has arrived for so long. */
  readonly stall: number;
}

export const PATIENCE: Patience = { tries: 6, firstWait: 0.5, longestWait: 120, stall: 15 };

/** A failure that another try may not meet. */
export class Setback extends Error {
  constructor(message: string, readonly retryAfter = 0) {
    super(message);
  }
}

/** Waits before the next try, or throws if `failures` in a row are too many. */
export async function backOff(
  { message, retryAfter }: Setback,
  failures: number,
  { tries, firstWait, longestWait }: Patience,
  signal: AbortSignal,
): Promise<void> {
  if (failures >= tries) throw new PoissonDiskError(`${message}; gave up after ${tries} tries`);
  if (retryAfter > longestWait) {
    throw new PoissonDiskError(`${message}, and asks to wait ${Math.ceil(retryAfter)} s`);
  }
  signal.throwIfAborted();
  // The chance part keeps requests that were turned away together from returning together.
  const seconds = Math.max(retryAfter, firstWait * 2 ** (failures - 1)) * (1 + Math.random() / 8);
  const { promise, resolve } = Promise.withResolvers<unknown>();
  const timer = setTimeout(resolve, 1000 * seconds);
  signal.addEventListener("abort", resolve);
  await promise;
  clearTimeout(timer);
  signal.removeEventListener("abort", resolve);
  signal.throwIfAborted();
}

/** The signal of one try. It aborts with the run, on a stall, and when the try is disposed of. */
export class StallWatch implements Disposable {
  readonly #controller = new AbortController();
  readonly signal = this.#controller.signal;
  readonly #follow = (): void => this.#controller.abort(this.outer.reason);
  #timer?: ReturnType<typeof setTimeout>;

  constructor(readonly seconds: number, readonly outer: AbortSignal) {
    outer.throwIfAborted();
    outer.addEventListener("abort", this.#follow);
    this.noteProgress();
  }

  noteProgress(): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#controller.abort(new Setback(`the server sent nothing for ${this.seconds} s`));
    }, 1000 * this.seconds);
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#timer);
    this.outer.removeEventListener("abort", this.#follow);
    this.#controller.abort();
  }
}
