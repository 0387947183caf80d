/** Gathers records as the columns that DuckDB appends, in arrays that are used again and again. */
import { type PointBatch, repack } from "../../cloud/batch.ts";
import {
  ARRAY_OF_TYPE,
  type Column,
  type Dimension,
  isText,
  sameEncoding,
  sizeOf,
} from "../../cloud/dimensions.ts";
import { copyStrided, viewOf } from "../../cloud/field_codec.ts";
import { findField, packedLayout } from "../../cloud/layout.ts";

const ENCODER = new TextEncoder();

export class PendingColumns {
  rows = 0;
  readonly #columns: (Column | Uint8Array[])[];

  constructor(private readonly dimensions: readonly Dimension[], readonly capacity: number) {
    this.#columns = dimensions.map((dimension) =>
      isText(dimension) ? [] : new ARRAY_OF_TYPE[dimension.type](capacity)
    );
  }

  /** The batch must fit into what is left of the capacity. */
  add(batch: PointBatch): void {
    this.dimensions.forEach((dimension, index) => {
      const column = this.#columns[index];
      if (!Array.isArray(column)) return copyValues(batch, dimension, column, this.rows);
      // Decoding first mends bytes that are not UTF-8, which DuckDB refuses.
      batch.text(dimension.name).forEach((text, row) => {
        column[this.rows + row] = ENCODER.encode(text);
      });
    });
    this.rows += batch.length;
  }

  /** What has been added. It is valid until the next `add`. */
  take(): (Column | Uint8Array[])[] {
    const { rows } = this;
    this.rows = 0;
    return this.#columns.map((column) =>
      Array.isArray(column) ? column.slice(0, rows) : column.subarray(0, rows)
    );
  }
}

function copyValues(batch: PointBatch, dimension: Dimension, column: Column, first: number): void {
  const field = findField(batch.layout, dimension.name);
  const liesAsItIs = field && !field.bits && sameEncoding(field, dimension);
  const { bytes, layout } = liesAsItIs ? batch : repack(batch, packedLayout([dimension]));
  const size = sizeOf(dimension.type);
  copyStrided(
    { view: viewOf(bytes), start: liesAsItIs ? field.byteOffset : 0, stride: layout.recordSize },
    { view: new DataView(column.buffer), start: first * size, stride: size },
    size,
    batch.length,
  );
}
