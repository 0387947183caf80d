/** Writes point records as rows of text. */
import type { PointBatch } from "../../cloud/batch.ts";
import { isInteger, isScaled, sizeOf } from "../../cloud/dimensions.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { type Field, findField } from "../../cloud/layout.ts";
import { decimalsOf, MOST_NUMBER_BYTES, NumberBuffer } from "./number_buffer.ts";

export interface PrintedColumn {
  readonly name: string;
  readonly decimals?: number;
  /** Whether its readers round it to 32 bits, so that fewer digits will do. */
  readonly isSingle?: boolean;
  /** The text before each value. */
  readonly prefix: string;
  /** For a column of text: its room in a record, and how a cell is escaped. */
  readonly text?: { readonly bytes: number; escape(text: string): string };
  readonly habits?: NumberHabits;
  /** Takes the place of the dimension's own values. */
  values?(batch: PointBatch): Float64Array;
}

/** How a column's numbers were written in their file. */
export interface NumberHabits {
  readonly fewestDecimals: number;
  readonly decimalMark: string;
  readonly isQuoted: boolean;
  /** In place of NaN. */
  readonly gap: string;
}

/** JSON's escapes are the longest. */
const MOST_BYTES_FOR_A_BYTE = 6;
const QUOTE = 34;

const FLUSH_BYTES = 1 << 18;
const [SHORTEST, ROUNDED, FIXED, SINGLE, LONG, TEXT] = [0, 1, 2, 3, 4, 5];

export class RowPrinter {
  readonly #buffer: NumberBuffer;
  readonly #prefixes: Uint8Array[];
  readonly #rowEnd: Uint8Array;
  readonly #betweenRows: Uint8Array;
  #rows = 0;

  constructor(
    /** Gets whole rows as UTF-8. */
    readonly write: (bytes: Uint8Array) => void,
    readonly columns: readonly PrintedColumn[],
    rowEnd: string,
    betweenRows = "",
  ) {
    const encoder = new TextEncoder();
    this.#prefixes = columns.map(({ prefix }) => encoder.encode(prefix));
    this.#rowEnd = encoder.encode(rowEnd);
    this.#betweenRows = encoder.encode(betweenRows);
    const longestRow = this.#prefixes.reduce(
      (size, prefix, index) =>
        size + prefix.length + MOST_NUMBER_BYTES +
        MOST_BYTES_FOR_A_BYTE * (columns[index].text?.bytes ?? 0),
      this.#rowEnd.length + this.#betweenRows.length,
    );
    this.#buffer = new NumberBuffer(FLUSH_BYTES + longestRow);
  }

  print(batch: PointBatch): void {
    const buffer = this.#buffer;
    const records = viewOf(batch.bytes);
    const { recordSize } = batch.layout;
    const columns = this.columns.map((column, index) => {
      const field = findField(batch.layout, column.name);
      const [style, decimals] = styleOf(column.values ? undefined : field, column);
      const prefix = this.#prefixes[index];
      const { name, text, habits } = column;
      const texts = text && batch.text(name).map(text.escape);
      const values = text
        ? new Float64Array(batch.length)
        : column.values?.(batch) ?? batch.column(name);
      return { field, style, decimals, prefix, values, texts, habits };
    });
    for (let point = 0; point < batch.length; point++) {
      if (this.#rows++ > 0) buffer.addBytes(this.#betweenRows);
      for (let index = 0; index < columns.length; index++) {
        const column = columns[index];
        const { style, decimals, habits } = column;
        const value = column.values[point];
        buffer.addBytes(column.prefix);
        if (habits !== undefined && Number.isNaN(value)) {
          buffer.addAscii(habits.gap);
          continue;
        }
        if (habits?.isQuoted) buffer.bytes[buffer.length++] = QUOTE;
        const start = buffer.length;
        if (style === ROUNDED) buffer.addRounded(value, decimals);
        else if (style === SHORTEST) column.decimals = buffer.addShortest(value, decimals);
        else if (style === FIXED) buffer.addFixed(value, decimals);
        else if (style === SINGLE) buffer.addSingle(value);
        else if (style === TEXT) buffer.addText(column.texts![point]);
        else buffer.addAscii(longText(records, point * recordSize, column.field!, decimals));
        if (habits === undefined) continue;
        buffer.restyle(start, habits.fewestDecimals, habits.decimalMark.charCodeAt(0));
        if (habits.isQuoted) buffer.bytes[buffer.length++] = QUOTE;
      }
      buffer.addBytes(this.#rowEnd);
      if (buffer.length >= FLUSH_BYTES) this.#flush();
    }
    this.#flush();
  }

  #flush(): void {
    this.write(this.#buffer.bytes.subarray(0, this.#buffer.length));
    this.#buffer.length = 0;
  }
}

/** A scaled integer has the decimals of its scale and offset, whatever noise the product has. */
function styleOf(
  field: Field | undefined,
  { decimals: fixed, isSingle, text }: PrintedColumn,
): [style: number, decimals: number] {
  if (text) return [TEXT, 0];
  const isWhole = field !== undefined && isInteger(field.type);
  if (isWhole && sizeOf(field.type) === 8 && !isScaled(field)) return [LONG, fixed ?? 0];
  if (fixed !== undefined) return [FIXED, fixed];
  if (!isWhole) return [isSingle ? SINGLE : SHORTEST, 0];
  const decimals = [decimalsOf(field.scale ?? 1), decimalsOf(field.offset ?? 0)];
  return decimals.includes(-1) ? [SHORTEST, 0] : [ROUNDED, Math.max(...decimals)];
}

function longText(records: DataView, record: number, field: Field, decimals: number): string {
  const at = record + field.byteOffset;
  const value = field.type === "int64"
    ? records.getBigInt64(at, true)
    : records.getBigUint64(at, true);
  return decimals > 0 ? `${value}.${"0".repeat(decimals)}` : `${value}`;
}
