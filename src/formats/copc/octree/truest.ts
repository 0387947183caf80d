/** Picks the records of a node that lie nearest its surfaces, to throw their darts before the rest. */
import type { RunContext } from "../../../cloud/context.ts";
import { viewOf } from "../../../cloud/field_codec.ts";
import { stayResponsive } from "../../../cloud/file_io.ts";
import { measureOffsets, OFFSET_STEPS } from "../../../kernel/surface.ts";
import { type NodeFrame, place } from "./cube.ts";
import { type DartBoard, TAKEN } from "./dart_board.ts";
import { piecesOfRuns, type Run, sizeOfRuns } from "./scratch_file.ts";

/** Of a fuller node a sample is judged. A surface that crosses it then has 16 to a square spacing. */
const MOST_JUDGED = 1 << 18;
/** A node with fewer records takes most of them anyway. */
const LEAST_JUDGED = 256;
/** Records are thrown in these bands of offset, and in their own order within one. */
const BANDS = [0.35, 0.7, 1.2].map((deviations) => deviations * OFFSET_STEPS);
const PIECE_BYTES = 1 << 19;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** One serves node after node. */
export class Truest {
  readonly #piece: Uint8Array;
  /** Of each judged record: its number in the heap, its stored X, Y and Z, and its place. */
  readonly #numbers = new Float64Array(MOST_JUDGED);
  readonly #stored = new Int32Array(3 * MOST_JUDGED);
  readonly #places = new Float64Array(3 * MOST_JUDGED);

  constructor(private readonly recordSize: number, private readonly context: RunContext) {
    this.#piece = new Uint8Array(Math.ceil(PIECE_BYTES / recordSize) * recordSize);
  }

  /** Throws the heap's truest records, and returns the rising numbers of those that were taken. */
  async throwAt(board: DartBoard, heap: readonly Run[], frame: NodeFrame): Promise<Float64Array> {
    const total = sizeOfRuns(heap) / this.recordSize, count = Math.min(total, MOST_JUDGED);
    if (count < LEAST_JUDGED) return new Float64Array(0);
    await this.#readSample(heap, frame, total / count, count);
    const offsets = measureOffsets(this.#places.subarray(0, 3 * count), 1) ?? [];
    const taken: number[] = [], stored = this.#stored;
    BANDS.forEach((most, band) => {
      const least = BANDS[band - 1] ?? -1;
      for (let point = 0; point < offsets.length; point++) {
        if (offsets[point] <= least || offsets[point] > most) continue;
        const isTaken = board.throwOne(
          stored[3 * point],
          stored[3 * point + 1],
          stored[3 * point + 2],
        );
        if (isTaken) taken.push(this.#numbers[point]);
      }
    });
    return Float64Array.from(taken).sort();
  }

  /** Reads one record of every `stride`. */
  async #readSample(
    heap: readonly Run[],
    frame: NodeFrame,
    stride: number,
    count: number,
  ): Promise<void> {
    const { recordSize } = this,
      numbers = this.#numbers,
      stored = this.#stored,
      places = this.#places;
    for (let point = 0; point < count; point++) {
      // Regular steps could fall in with the lines of a scan.
      const jitter = point * GOLDEN % 1 * (stride - 1);
      numbers[point] = Math.floor(point * stride + jitter);
    }
    let point = 0, first = 0;
    for (const piece of piecesOfRuns(heap, this.#piece)) {
      const records = viewOf(piece), end = first + piece.length / recordSize;
      for (; point < count && numbers[point] < end; point++) {
        const at = (numbers[point] - first) * recordSize;
        for (let axis = 0; axis < 3; axis++) {
          stored[3 * point + axis] = records.getInt32(at + 4 * axis, true);
          places[3 * point + axis] = place(frame[axis], stored[3 * point + axis]);
        }
      }
      first = end;
      await stayResponsive(this.context.signal);
    }
  }
}

/** What it returns sets the fates of the records with these numbers, as it is given piece after piece. */
export function markerOf(taken: Float64Array): (fates: Uint8Array, count: number) => void {
  let next = 0, first = 0;
  return (fates, count) => {
    for (; taken[next] < first + count; next++) fates[taken[next] - first] = TAKEN;
    first += count;
  };
}
