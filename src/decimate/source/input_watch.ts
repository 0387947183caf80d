/** Notices an input file that changes while the run depends on it. */
import { PoissonDiskError } from "../../cloud/errors.ts";

export class InputWatch {
  readonly #stamps: Map<string, string>;
  #nextGlance = 0;

  constructor(paths: readonly string[]) {
    this.#stamps = new Map(paths.map((path) => [path, stampOf(path)]));
  }

  /** Throws if a file is not as it was. */
  check(): void {
    for (const [path, stamp] of this.#stamps) {
      if (stampOf(path) !== stamp) {
        throw new PoissonDiskError(`the input ${path} changed during the run`);
      }
    }
  }

  /** Checks a few times a second at most, since a run may have thousands of inputs. */
  glance(): void {
    if (performance.now() < this.#nextGlance) return;
    this.check();
    this.#nextGlance = performance.now() + 250 + this.#stamps.size;
  }
}

function stampOf(path: string): string {
  try {
    const { size, mtime, ctime, ino } = Deno.statSync(path);
    return [size, mtime?.getTime(), ctime?.getTime(), ino].join();
  } catch {
    return "gone";
  }
}
