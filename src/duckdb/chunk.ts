import { ARRAY_OF_TYPE, type Column } from "../cloud/dimensions.ts";
import { viewOf } from "../cloud/field_codec.ts";
import { duckdb, Handle } from "./c_api.ts";

/** The most rows in a chunk. */
export const CHUNK_ROWS = 2048;

/** A value's head holds its length, then either its bytes, or four of them and their address. */
const HEAD_BYTES = 16, MOST_INLINE_BYTES = 12;

/** A column to append: numbers of the column's own type, text, BLOBs, or a STRUCT's fields. */
export type Values = Column | Uint8Array[] | Blobs | { readonly fields: readonly Column[] };

/** Values that begin `stride` bytes apart. DuckDB reads them where they lie, which saves a copy. */
interface Blobs {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly stride: number;
  readonly lengths: readonly number[];
}

export function lengthOf(values: Values): number {
  return ("fields" in values ? values.fields[0] : "lengths" in values ? values.lengths : values)
    .length;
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

  /**
   * Copies each value of a VARCHAR or BLOB column that has no nulls to where `placeFor` says, as
   * much as fits, and yields its length. A view of each would keep the garbage collector busy.
   */
  *copyBlobs(column: number, placeFor: (length: number) => Uint8Array): Iterable<number> {
    const bytes = this.bytesOf(column, HEAD_BYTES), heads = viewOf(bytes);
    for (let head = 0; head < bytes.length; head += HEAD_BYTES) {
      const length = heads.getUint32(head, true), place = placeFor(length).subarray(0, length);
      if (length <= MOST_INLINE_BYTES) place.set(bytes.subarray(head + 4, head + 4 + place.length));
      else {
        const value = Deno.UnsafePointer.create(heads.getBigUint64(head + 8, true))!;
        Deno.UnsafePointerView.copyInto(value, place as Uint8Array<ArrayBuffer>);
      }
      yield length;
    }
  }

  /** The first value of a VARCHAR column, unless it is null. */
  firstText(column: number): string | undefined {
    if (((this.validityOf(column)?.[0] ?? 1) & 1) === 0) return undefined;
    let text = new Uint8Array(0);
    const [_length] = this.copyBlobs(column, (length) => text = new Uint8Array(length));
    return new TextDecoder().decode(text);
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
  } else if ("lengths" in values) {
    pointAt(values, start, viewAt(duckdb.vector_get_data(vector), (end - start) * HEAD_BYTES));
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

function pointAt({ bytes, stride, lengths }: Blobs, first: number, heads: Uint8Array): void {
  const address = Deno.UnsafePointer.value(Deno.UnsafePointer.of(bytes)),
    view = viewOf(heads.fill(0));
  for (let row = first, head = 0; head < heads.length; row++, head += HEAD_BYTES) {
    const isInline = lengths[row] <= MOST_INLINE_BYTES, at = row * stride;
    view.setUint32(head, lengths[row], true);
    heads.set(bytes.subarray(at, at + (isInline ? lengths[row] : 4)), head + 4);
    if (!isInline) view.setBigUint64(head + 8, address + BigInt(at), true);
  }
}

function viewAt(pointer: Deno.PointerValue, length: number): Uint8Array<ArrayBuffer> {
  return new Uint8Array(Deno.UnsafePointerView.getArrayBuffer(pointer!, length));
}
