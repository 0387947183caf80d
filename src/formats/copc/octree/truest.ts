/** Picks the records of a node that lie nearest its surfaces, to throw their darts before the rest. */
import type { RunContext } from "../../../cloud/context.ts";
import { viewOf } from "../../../cloud/field_codec.ts";
import { stayResponsive } from "../../../cloud/file_io.ts";
import { scramble } from "../../../kernel/hash.ts";
import { measureOffsets, OFFSET_STEPS } from "../../../kernel/surface.ts";
import type { NodeFrame } from "./cube.ts";
import { type DartBoard, TAKEN } from "./dart_board.ts";
import { piecesOfRuns, type Run, sizeOfRuns } from "./scratch_file.ts";

/** Of a fuller node a sample is judged. A surface that crosses it then has 12 to a square spacing. */
const MOST_JUDGED = 200_000;
/** A node with fewer records takes most of them anyway. */
const LEAST_JUDGED = 256;
/** Records are thrown in these bands of offset, and in their own order within one. */
const BANDS = [0.4, 0.9].map((deviations) => Math.round(deviations * OFFSET_STEPS));
const PIECE_BYTES = 1 << 19;
/** A judged record is its stored X, Y and Z, and its place in the sample. */
const WORDS = 4;

/** One serves node after node. */
export class Truest {
  readonly #piece: Uint8Array;
  /** Of each judged record: its number in the heap, its words, and its position in spacings. */
  readonly #numbers = new Float64Array(MOST_JUDGED);
  readonly #judged = new Int32Array(WORDS * MOST_JUDGED);
  readonly #positions = new Float64Array(3 * MOST_JUDGED);
  readonly #band = new Int32Array(WORDS * MOST_JUDGED);
  readonly #fates = new Uint8Array(MOST_JUDGED);

  constructor(private readonly recordSize: number, private readonly context: RunContext) {
    this.#piece = new Uint8Array(Math.ceil(PIECE_BYTES / recordSize) * recordSize);
  }

  /** Throws the heap's truest records, and returns the rising numbers of those that were taken. */
  async throwAt(board: DartBoard, heap: readonly Run[], frame: NodeFrame): Promise<Float64Array> {
    const total = sizeOfRuns(heap) / this.recordSize, count = Math.min(total, MOST_JUDGED);
    if (count < LEAST_JUDGED) return new Float64Array(0);
    this.#drawNumbers(total / count, count);
    let [point, first] = [0, 0];
    for (const piece of piecesOfRuns(heap, this.#piece)) {
      point = this.#readDrawn(viewOf(piece), first, point, count, frame);
      first += piece.length / this.recordSize;
      await stayResponsive(this.context.signal);
    }
    const offsets = measureOffsets(this.#positions.subarray(0, 3 * count), 1);
    if (!offsets) return new Float64Array(0);
    const taken = BANDS.flatMap((most, band) =>
      this.#throwBand(board, offsets, BANDS[band - 1] ?? -1, most)
    );
    return Float64Array.from(taken).sort();
  }

  /** One of every `stride` records, by chance: regular steps could fall in with a scan's lines. */
  #drawNumbers(stride: number, count: number): void {
    const numbers = this.#numbers, leeway = (stride - 1) / 2 ** 24;
    for (let point = 0; point < count; point++) {
      numbers[point] = Math.floor(point * stride + (scramble(point) >>> 8) * leeway);
    }
  }

  /** Reads the sample from `point` on, as far as it lies in records that begin with number `first`. */
  #readDrawn(
    records: DataView,
    first: number,
    point: number,
    count: number,
    frame: NodeFrame,
  ): number {
    const { recordSize } = this, end = first + records.byteLength / recordSize;
    const numbers = this.#numbers, judged = this.#judged, positions = this.#positions;
    const gainX = frame[0].gain, gainY = frame[1].gain, gainZ = frame[2].gain;
    for (; point < count && numbers[point] < end; point++) {
      const at = (numbers[point] - first | 0) * recordSize, to = WORDS * point;
      positions[3 * point] = gainX * (judged[to] = records.getInt32(at, true));
      positions[3 * point + 1] = gainY * (judged[to + 1] = records.getInt32(at + 4, true));
      positions[3 * point + 2] = gainZ * (judged[to + 2] = records.getInt32(at + 8, true));
      judged[to + 3] = point;
    }
    return point;
  }

  /** Returns the numbers of the records that the board takes. */
  #throwBand(board: DartBoard, offsets: Uint8Array, above: number, most: number): number[] {
    const judged = this.#judged, band = this.#band, fates = this.#fates.fill(0, 0, offsets.length);
    let size = 0;
    for (let point = 0; point < offsets.length; point++) {
      for (let word = 0; word < WORDS; word++) {
        band[WORDS * size + word] = judged[WORDS * point + word];
      }
      size += +(offsets[point] > above) & +(offsets[point] <= most);
    }
    board.throwAll(viewOf(band.subarray(0, WORDS * size)), 4 * WORDS, fates);
    const taken: number[] = [];
    for (let record = 0; record < size; record++) {
      if (fates[record] === TAKEN) taken.push(this.#numbers[band[WORDS * record + 3]]);
    }
    return taken;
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
