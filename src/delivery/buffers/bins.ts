/** Numbers sorted into bins, which overflow into temporary files. */
import type { RunContext } from "../../cloud/context.ts";
import { fileError } from "../../cloud/errors.ts";
import { readExactly } from "../../cloud/file_io.ts";

const MOST_HELD = 1 << 20;

export class Bins {
  readonly #held = new Map<number, number[]>();
  readonly #paths = new Map<number, string>();
  #heldCount = 0;

  constructor(private readonly context: RunContext, private readonly mostHeld = MOST_HELD) {}

  add(bin: number, ...values: number[]): void {
    let held = this.#held.get(bin);
    if (!held) this.#held.set(bin, held = []);
    held.push(...values);
    this.#heldCount += values.length;
    if (this.#heldCount >= this.mostHeld) this.#spill();
  }

  /** Empties a bin, and gives its numbers in the order in which they came. */
  take(bin: number): Float64Array {
    return this.#joined([...this.takeInPieces(bin)]);
  }

  /** The same, for a bin that may not fit in memory. */
  *takeInPieces(bin: number): Iterable<Float64Array> {
    const [path, held = []] = [this.#paths.get(bin), this.#held.get(bin)];
    this.#paths.delete(bin);
    this.#held.delete(bin);
    this.#heldCount -= held.length;
    if (path !== undefined) {
      yield* this.#piecesOf(path);
      Deno.removeSync(path);
    }
    yield Float64Array.from(held);
  }

  *#piecesOf(path: string): Iterable<Float64Array> {
    using file = Deno.openSync(path);
    const { size } = file.statSync(), step = 8 * this.mostHeld;
    for (let at = 0; at < size; at += step) {
      const bytes = readExactly(file, at, new Uint8Array(Math.min(step, size - at)));
      yield new Float64Array(bytes.buffer);
    }
  }

  #joined(pieces: readonly Float64Array[]): Float64Array {
    const all = new Float64Array(pieces.reduce((sum, { length }) => sum + length, 0));
    pieces.reduce((at, piece) => (all.set(piece, at), at + piece.length), 0);
    return all;
  }

  #spill(): void {
    for (const [bin, values] of this.#held) {
      const path = this.#paths.getOrInsertComputed(bin, () => this.context.tempPath("bin"));
      try {
        const bytes = new Uint8Array(Float64Array.from(values).buffer);
        Deno.writeFileSync(path, bytes, { append: true });
      } catch (error) {
        throw fileError("write", path, error);
      }
    }
    this.#held.clear();
    this.#heldCount = 0;
  }
}
