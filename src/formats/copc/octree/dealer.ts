/** Deals a node's records into a heap for each octant, and one for those that the node takes. */
import type { RunContext } from "../../../cloud/context.ts";
import { copyBytes, viewOf } from "../../../cloud/field_codec.ts";
import { stayResponsive } from "../../../cloud/file_io.ts";
import type { NodeFrame } from "./cube.ts";
import { findOctants, TAKEN } from "./dart_board.ts";
import { piecesOfRuns, type Run, type ScratchFile } from "./scratch_file.ts";

/** Sets the fate `TAKEN` for some of these records. It sees all of a node's, piece by piece. */
export type Chooser = (records: DataView, fates: Uint8Array) => void;

const HEAPS = TAKEN + 1;
const PIECE_BYTES = 1 << 19;
/** From this many bytes on, the built-in copy makes up for the cost of calling it. */
const LONG_COPY = 64;

export class Dealer {
  /** A piece of the records, and then a tray of the same size for each heap. */
  readonly #table: Uint8Array;
  readonly #piece: Uint8Array;
  readonly #fates: Uint8Array;
  /** The bytes in each tray. */
  readonly #filled = new Int32Array(HEAPS);

  constructor(private readonly recordSize: number, private readonly context: RunContext) {
    this.#fates = new Uint8Array(Math.floor(PIECE_BYTES / recordSize));
    const pieceSize = this.#fates.length * recordSize;
    this.#table = new Uint8Array((1 + HEAPS) * pieceSize);
    this.#piece = this.#table.subarray(0, pieceSize);
  }

  /** The heaps, indexed by fate. Each keeps the order of the records. */
  async deal(
    records: readonly Run[],
    frame: NodeFrame,
    choose: Chooser,
    file: ScratchFile,
  ): Promise<Run[][]> {
    const heaps = Array.from({ length: HEAPS }, (): Run[] => []);
    const emptyTray = (fate: number): void => {
      const start = (1 + fate) * this.#piece.length, end = start + this.#filled[fate];
      if (end > start) heaps[fate].push(file.append(this.#table.subarray(start, end)));
      this.#filled[fate] = 0;
    };
    for (const piece of piecesOfRuns(records, this.#piece)) {
      const view = viewOf(piece);
      findOctants(frame, view, this.recordSize, this.#fates);
      choose(view, this.#fates);
      this.#fillTrays(piece.length / this.recordSize, emptyTray);
      await stayResponsive(this.context.signal);
    }
    for (let fate = 0; fate < HEAPS; fate++) emptyTray(fate);
    return heaps;
  }

  /** Neighbours in a scan mostly share their fate, and are moved together. */
  #fillTrays(count: number, emptyTray: (fate: number) => void): void {
    const { recordSize } = this;
    const fates = this.#fates, filled = this.#filled, table = this.#table;
    const view = viewOf(table), traySize = this.#piece.length;
    for (let first = 0, end = 1; first < count; first = end++) {
      const fate = fates[first];
      while (end < count && fates[end] === fate) end++;
      const source = first * recordSize, size = (end - first) * recordSize;
      if (filled[fate] + size > traySize) emptyTray(fate);
      const target = (1 + fate) * traySize + filled[fate];
      if (size >= LONG_COPY) table.copyWithin(target, source, source + size);
      else copyBytes(view, source, view, target, size);
      filled[fate] += size;
    }
  }
}
