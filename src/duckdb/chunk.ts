import { ARRAY_OF_TYPE, type Column } from "../cloud/dimensions.ts";
import { duckdb, Handle } from "./c_api.ts";

/** The most rows in a chunk. */
export const CHUNK_ROWS = 2048;

/** A value's head holds its length, then either its bytes, or four of them and their address. */
const HEAD_BYTES = 16, MOST_INLINE_BYTES = 12;

/** A column to append: numbers of the column's own type, BLOBs or text, or a STRUCT's fields. */
export type Values = Column | Uint8Array[] | { readonly fields: readonly Column[] };

export function lengthOf(values: Values): number {
  return ("fields" in values ? values.fields[0] : values).length;
}

/** Some rows, by column, in DuckDB's memory. No view of them may be used once it is disposed of. */
export class Chunk implements Disposable {
  constructor(readonly pointer: Deno.PointerObject) {}

  get rows(): number {
    return Number(duckdb.data_chunk_get_size(this.pointer));
  }

  /** A view of a column whose values take `size` bytes. Null values are undefined bytes. */
  bytesOf(column: number, size: number): Uint8Array<ArrayBuffer> {
    return viewAt(duckdb.vector_get_data(this.#vector(column)), size * this.rows);
  }

  /** A copy of a numeric column. */
  numbersOf(column: number, type: keyof typeof ARRAY_OF_TYPE): Column {
    const Type = ARRAY_OF_TYPE[type];
    return new Type(this.bytesOf(column, Type.BYTES_PER_ELEMENT).slice().buffer);
  }

  /** A view with a bit set for each row that has a value. It can be absent when all do. */
  validityOf(column: number): Uint8Array | undefined {
    const bits = duckdb.vector_get_validity(this.#vector(column));
    return bits ? viewAt(bits, Math.ceil(this.rows / 8)) : undefined;
  }

  /** Views of the values of a VARCHAR or BLOB column that has no nulls. */
  *blobsOf(column: number): Iterable<Uint8Array> {
    const { buffer } = this.bytesOf(column, HEAD_BYTES), heads = new DataView(buffer);
    for (let head = 0; head < buffer.byteLength; head += HEAD_BYTES) {
      const length = heads.getUint32(head, true);
      yield length <= MOST_INLINE_BYTES
        ? new Uint8Array(buffer, head + 4, length)
        : viewAt(Deno.UnsafePointer.create(heads.getBigUint64(head + 8, true)), length);
    }
  }

  /** Takes the rows from `start` on, as many as fit. */
  fill(columns: readonly Values[], start: number): void {
    const end = Math.min(start + CHUNK_ROWS, lengthOf(columns[0]));
    duckdb.data_chunk_reset(this.pointer);
    duckdb.data_chunk_set_size(this.pointer, BigInt(end - start));
    columns.forEach((values, column) => fillVector(this.#vector(column), values, start, end));
  }

  [Symbol.dispose](): void {
    duckdb.destroy_data_chunk(Handle.of(this.pointer).cell);
  }

  #vector(column: number): Deno.PointerValue {
    return duckdb.data_chunk_get_vector(this.pointer, BigInt(column));
  }
}

function fillVector(vector: Deno.PointerValue, values: Values, start: number, end: number): void {
  if ("fields" in values) {
    values.fields.forEach((field, index) =>
      fillVector(duckdb.struct_vector_get_child(vector, BigInt(index)), field, start, end)
    );
  } else if (Array.isArray(values)) {
    for (let row = 0; row < end - start; row++) {
      const value = values[start + row] as Uint8Array<ArrayBuffer>;
      duckdb.vector_assign_string_element_len(vector, BigInt(row), value, BigInt(value.length));
    }
  } else {
    const size = values.BYTES_PER_ELEMENT, length = (end - start) * size;
    viewAt(duckdb.vector_get_data(vector), length)
      .set(new Uint8Array(values.buffer, values.byteOffset + start * size, length));
  }
}

function viewAt(pointer: Deno.PointerValue, length: number): Uint8Array<ArrayBuffer> {
  return new Uint8Array(Deno.UnsafePointerView.getArrayBuffer(pointer!, length));
}
