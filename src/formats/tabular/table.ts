/** Rows of text as point records. */
import { batchLength, PointBatch } from "../../cloud/batch.ts";
import { isInteger, isText, rangeOf } from "../../cloud/dimensions.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import type { Field, Layout } from "../../cloud/layout.ts";
import type { Dialect } from "./cells.ts";
import { excerpt, lineError, LineSource } from "./line_source.ts";
import { colorLevel } from "./ranges.ts";
import { RowScanner } from "./row_scanner.ts";
import { type Salvage, Truncation } from "./salvage.ts";

/** Moves its scanner to the next point's row. False after the last. */
export type NextRow = () => boolean;

/** Where a file's rows are and how they are written. */
export interface RowPlace {
  readonly path: string;
  readonly dialect: Dialect;
  readonly headerLines: number;
  /** The encoding of a file that is not Unicode, if the user gave it. */
  readonly codePage?: string;
}

/** A scanner at the first row. The caller disposes of its source. */
export function scannerAt({ path, dialect, headerLines, codePage }: RowPlace): RowScanner {
  const source = new LineSource(path, codePage);
  try {
    source.skipLines(headerLines);
    return new RowScanner(source, dialect);
  } catch (error) {
    source[Symbol.dispose]();
    throw error;
  }
}

export interface Table extends RowPlace {
  readonly salvage: Salvage;
  /** Starts one reading. It holds the format's own rules: counts, widths, further headers. */
  rows(scanner: RowScanner): NextRow;
}

/** Where one cell of each row goes in the record. */
export interface Slot extends Field {
  readonly column: number;
  /** For a colour that is not stored as it is written: see `ColorScale`. */
  readonly colorFactor?: number;
}

export function* tableBatches(
  table: Table,
  slots: readonly Slot[],
  layout: Layout,
): Iterable<PointBatch> {
  const scanner = scannerAt(table);
  using source = scanner.source;
  const { salvage } = table;
  const nextRow = untilTruncation(table.rows(scanner), source, salvage);
  const packer = new RowPacker(scanner, slots, salvage.stage);
  const size = batchLength(layout.recordSize) * layout.recordSize;
  for (let filled = size; filled === size;) {
    const bytes = new Uint8Array(size);
    filled = packer.fill(bytes, layout.recordSize, nextRow);
    if (source.endedMidLine && !salvage.isWanted) {
      refuseCutNumber(table.path, source.line, salvage.stage);
    }
    if (filled > 0) yield new PointBatch(layout, filled < size ? bytes.slice(0, filled) : bytes);
  }
}

/** When salvaging, a last row without a line end is left out, since its last number may be cut. */
function untilTruncation(nextRow: NextRow, source: LineSource, salvage: Salvage): NextRow {
  return () => {
    try {
      if (!nextRow()) return false;
      if (!salvage.isWanted || !source.endedMidLine) return true;
      throw new Truncation(`line ${source.line}: the file may be truncated: the row has no end`);
    } catch (error) {
      if (!(error instanceof Truncation)) throw error;
      salvage.meet(error);
      return false;
    }
  };
}

const TAIL_BYTES = 1 << 16;
const ROWS_THAT_SET_A_PATTERN = 100;

/** A cut inside the last number leaves a valid row, but shows where all others have more decimals. */
function refuseCutNumber(path: string, lastLine: number, stage: string): void {
  using tail = new LineSource(path);
  if (tail.fileSize > TAIL_BYTES) tail.jumpTo(tail.fileSize - TAIL_BYTES);
  const decimals: number[] = [];
  for (let line = tail.nextLine(); line; line = tail.nextLine()) {
    decimals.push(/\d\.(\d+)$/.exec(line.text.slice(-40).trimEnd())?.[1].length ?? 0);
  }
  const last = decimals.pop()!;
  const others = decimals.slice(-ROWS_THAT_SET_A_PATTERN);
  if (others.length < ROWS_THAT_SET_A_PATTERN || new Set(others).size > 1) return;
  if (last >= others[0]) return;
  throw lineError(
    lastLine,
    "the file seems truncated: its last number is shorter than those above it; " +
      `if it is complete, end it with a line break, else use --readers.${stage}.salvage=true`,
  );
}

const [DOUBLE, FLOAT, BYTE, SHORT, INT, LONG] = [0, 1, 2, 3, 4, 5];
const STORAGE_OF_TYPE = {
  double: DOUBLE,
  float: FLOAT,
  int8: BYTE,
  uint8: BYTE,
  int16: SHORT,
  uint16: SHORT,
  int32: INT,
  uint32: INT,
  int64: LONG,
  uint64: LONG,
};

class RowPacker {
  /** The slots in one shape, which keeps the loop over them fast. */
  readonly #steps;
  readonly #numbers: readonly Slot[];
  readonly #texts: readonly Slot[];

  constructor(readonly scanner: RowScanner, slots: readonly Slot[], readonly stage: string) {
    this.#numbers = slots.filter((slot) => !isText(slot));
    this.#texts = slots.filter(isText);
    this.#steps = this.#numbers.map(({ column, byteOffset, type, colorFactor = 0 }) => {
      const [low, high] = isInteger(type) ? rangeOf(type) : [0, 0];
      return { column, byteOffset, storage: STORAGE_OF_TYPE[type], colorFactor, low, high };
    });
  }

  /** Packs rows until `records` is full or they end, and returns the bytes used. */
  fill(bytes: Uint8Array, recordSize: number, nextRow: NextRow): number {
    const records = viewOf(bytes);
    const hasTexts = this.#texts.length > 0;
    const steps = this.#steps;
    const { cells } = this.scanner;
    const size = records.byteLength;
    let record = 0;
    for (; record < size && nextRow(); record += recordSize) {
      for (let index = 0; index < steps.length; index++) {
        const { column, byteOffset, storage, colorFactor, low, high } = steps[index];
        const at = record + byteOffset;
        let value = cells[column];
        if (storage === DOUBLE) records.setFloat64(at, value, true);
        else if (storage === FLOAT) records.setFloat32(at, value, true);
        else {
          if (colorFactor !== 0) value = colorLevel(value, colorFactor);
          if (!(value >= low && value <= high && Number.isInteger(value))) this.#refuse(index);
          if (storage === BYTE) records.setInt8(at, value);
          else if (storage === SHORT) records.setInt16(at, value, true);
          else if (storage === INT) records.setInt32(at, value, true);
          else records.setBigInt64(at, this.#exactInteger(index), true);
        }
      }
      if (hasTexts) this.#packTexts(bytes, record);
    }
    return record;
  }

  /** A text that outgrows its field is cut between two characters. */
  #packTexts(bytes: Uint8Array, record: number): void {
    for (const { column, byteOffset, textBytes } of this.#texts) {
      const text = this.scanner.textBytes(column);
      let length = Math.min(text.length, textBytes!);
      while (length < text.length && (text[length] & 0xc0) === 0x80) length--;
      for (let at = 0; at < length; at++) bytes[record + byteOffset + at] = text[at];
    }
  }

  #exactInteger(index: number): bigint {
    const { column, type } = this.#numbers[index];
    const value = this.scanner.cells[column];
    if (Number.isSafeInteger(value)) return BigInt(value);
    const text = this.scanner.cellText(column);
    const exact = BigInt(/^[+-]?\d+$/.test(text) ? text : value);
    const wrapped = type === "int64" ? BigInt.asIntN(64, exact) : BigInt.asUintN(64, exact);
    return wrapped === exact ? exact : this.#refuse(index);
  }

  #refuse(index: number): never {
    const { name, column, type, colorFactor } = this.#numbers[index];
    const expected = colorFactor
      ? `the range of the file's colours, 0 to ${rangeOf(type)[1] / colorFactor}; ` +
        `give its top, as in --readers.${this.stage}.full_color=65535`
      : `its type, ${type}`;
    const value = excerpt(this.scanner.cellText(column));
    throw this.scanner.error(`${name} is ${value}, which does not fit ${expected}`);
  }
}
