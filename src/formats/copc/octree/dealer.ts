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

export class Dealer {
  readonly #piece: Uint8Array;
  readonly #fates: Uint8Array;
  /** A tray of a piece's size for each heap, and the bytes in each. */
  readonly #trays: Uint8Array;
  readonly #filled = new Int32Array(HEAPS);

  constructor(private readonly recordSize: number, private readonly context: RunContext) {
    this.#fates = new Uint8Array(Math.floor(PIECE_BYTES / recordSize));
    this.#piece = new Uint8Array(this.#fates.length * recordSize);
    this.#trays = new Uint8Array(HEAPS * this.#piece.length);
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
      const start = fate * this.#piece.length, end = start + this.#filled[fate];
      if (end > start) heaps[fate].push(file.append(this.#trays.subarray(start, end)));
      this.#filled[fate] = 0;
    };
    for (const piece of piecesOfRuns(records, this.#piece)) {
      const view = viewOf(piece);
      findOctants(frame, view, this.recordSize, this.#fates);
      choose(view, this.#fates);
      this.#fillTrays(view, emptyTray);
      await stayResponsive(this.context.signal);
    }
    for (let fate = 0; fate < HEAPS; fate++) emptyTray(fate);
    return heaps;
  }

  #fillTrays(records: DataView, emptyTray: (fate: number) => void): void {
    const { recordSize } = this;
    const fates = this.#fates, filled = this.#filled;
    const trays = viewOf(this.#trays), traySize = this.#piece.length;
    for (let record = 0, at = 0; at < records.byteLength; record++, at += recordSize) {
      const fate = fates[record];
      copyBytes(records, at, trays, fate * traySize + filled[fate], recordSize);
      if ((filled[fate] += recordSize) === traySize) emptyTray(fate);
    }
  }
}
