/** A *shuffle file*, in which one unit leaves bytes for many of a later step: the bytes, then their index. */
import { viewOf } from "../../cloud/field_codec.ts";
import { fileError } from "../../cloud/errors.ts";
import { readExactly, writeFully } from "../../cloud/file_io.ts";
import { deserialize, Draft, loadValue, serialize, type WorkFolder } from "./folder.ts";

/** Bytes wait for this many, so that each receiver's lie in few stretches. */
const WAITING_BYTES = 16e6;
const READ_BYTES = 2e6;

type Stretch = [start: number, size: number];

export class ShuffleWriter implements Disposable {
  readonly #draft: Draft;
  readonly #file: Deno.FsFile;
  readonly #index = new Map<number, Stretch[]>();
  readonly #waiting = new Map<number, Uint8Array[]>();
  #waitingBytes = 0;
  #size = 0;

  constructor(private readonly path: string) {
    this.#draft = new Draft(path);
    this.#file = this.#naming(() =>
      Deno.openSync(this.#draft.path, { write: true, createNew: true })
    );
  }

  /** `bytes` must not change afterwards. */
  add(receiver: number, bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    this.#waiting.getOrInsert(receiver, []).push(bytes);
    if ((this.#waitingBytes += bytes.length) > WAITING_BYTES) this.#flush();
  }

  /** Returns the bytes for each receiver. */
  complete(): Map<number, number> {
    this.#flush();
    const index = serialize(this.#index), start = new Uint8Array(8);
    viewOf(start).setFloat64(0, this.#size, true);
    this.#naming(() => [index, start].forEach((bytes) => writeFully(this.#file, bytes)));
    this.#draft.complete();
    return new Map(
      this.#index.entries().map((
        [receiver, stretches],
      ) => [receiver, stretches.reduce((sum, [, size]) => sum + size, 0)]),
    );
  }

  [Symbol.dispose](): void {
    this.#file.close();
    this.#draft[Symbol.dispose]();
  }

  #flush(): void {
    for (const [receiver, pieces] of this.#waiting) {
      const start = this.#size;
      for (const bytes of pieces) {
        this.#naming(() => writeFully(this.#file, bytes));
        this.#size += bytes.length;
      }
      this.#index.getOrInsert(receiver, []).push([start, this.#size - start]);
    }
    this.#waiting.clear();
    this.#waitingBytes = 0;
  }

  #naming<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      throw fileError("write", this.path, error);
    }
  }
}

/** One receiver's entries of `words` words, in the order in which they were added, some at a time. */
function* readShuffled(path: string, receiver: number, words: number): Iterable<Int32Array> {
  try {
    using file = Deno.openSync(path);
    const end = file.statSync().size - 8;
    const start = viewOf(readExactly(file, end, new Uint8Array(8))).getFloat64(0, true);
    const index: Map<number, Stretch[]> = deserialize(
      readExactly(file, start, new Uint8Array(end - start)),
    );
    const step = 4 * words * Math.ceil(READ_BYTES / 4 / words);
    for (const [first, size] of index.get(receiver) ?? []) {
      for (let done = 0; done < size; done += step) {
        const bytes = new Uint8Array(Math.min(step, size - done));
        yield new Int32Array(readExactly(file, first + done, bytes).buffer);
      }
    }
  } catch (error) {
    throw fileError("read", path, error);
  }
}

/** Rising numbers, as the first and the last of each run of them. */
export type Runs = [first: number, last: number][];

/** For each receiver, the units that left it something. `sent` goes by unit, as `complete` gave it. */
export function sendersOf(receivers: number, sent: Iterable<ReadonlyMap<number, number>>): Runs[] {
  const senders = Array.from({ length: receivers }, (): Runs => []);
  let sender = 0;
  for (const sizes of sent) {
    for (const receiver of sizes.keys()) {
      const last = senders[receiver].at(-1);
      if (last?.[1] === sender - 1) last[1] = sender;
      else senders[receiver].push([sender, sender]);
    }
    sender++;
  }
  return senders;
}

/** What all units of a step left for one receiver, in their order. The driver has listed them. */
export function* received(
  work: WorkFolder,
  { step, ending }: { step: string; ending: string },
  receiver: number,
  words: number,
): Generator<Int32Array> {
  for (const [first, last] of loadValue<Runs[]>(work.pathOf(step, "senders"))[receiver]) {
    for (let unit = first; unit <= last; unit++) {
      yield* readShuffled(work.unitPath(step, unit, ending), receiver, words);
    }
  }
}
