/**
 * Walks a Parquet footer, which is in Thrift's compact encoding. DuckDB sizes its arrays by the
 * lengths that it finds there, so a changed byte in a small file could cost it gigabytes.
 */
import { PoissonDiskError } from "../../cloud/errors.ts";

const MOST_ITEMS = 1 << 18;
const MOST_DEPTH = 32;
const [TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT] = Array.from(
  { length: 12 },
  (_, index) => index + 1,
);

/** Throws unless every string and list that the footer declares is really in it. */
export function checkFooter(footer: Uint8Array): void {
  let at = 0;
  const damaged = (): Error => new PoissonDiskError("the file is damaged: its footer is malformed");
  const skip = (length: number): void => {
    if ((at += length) > footer.length) throw damaged();
  };
  const byte = (): number => {
    skip(1);
    return footer[at - 1];
  };
  const varint = (): number => {
    for (let value = 0, shift = 0; shift < 70; shift += 7) {
      const part = byte();
      value += (part & 127) * 2 ** shift;
      if (part < 128) return value;
    }
    throw damaged();
  };
  const skipItems = (count: number, types: number[], depth: number): void => {
    if (count > footer.length - at) throw damaged();
    if (count > MOST_ITEMS) {
      throw new PoissonDiskError(`its footer lists ${count} items; the limit is ${MOST_ITEMS}`);
    }
    for (let item = 0; item < count; item++) for (const type of types) skipValue(type, depth);
  };
  const skipValue = (type: number, depth: number): void => {
    if (depth > MOST_DEPTH) throw damaged();
    if (type === TRUE || type === FALSE || type === BYTE) skip(1);
    else if (type === I16 || type === I32 || type === I64) varint();
    else if (type === DOUBLE) skip(8);
    else if (type === BINARY) skip(varint());
    else if (type === LIST || type === SET) {
      const head = byte();
      skipItems(head >> 4 === 15 ? varint() : head >> 4, [head & 15], depth + 1);
    } else if (type === MAP) {
      const count = varint();
      const types = count > 0 ? byte() : 0;
      skipItems(count, [types >> 4, types & 15], depth + 1);
    } else if (type === STRUCT) {
      for (let head = byte(); head !== 0; head = byte()) {
        // A field's number follows unless its step fits the head; a boolean's type is its value.
        if (head >> 4 === 0) varint();
        if ((head & 15) !== TRUE && (head & 15) !== FALSE) skipValue(head & 15, depth + 1);
      }
    } else throw damaged();
  };
  skipValue(STRUCT, 0);
}
