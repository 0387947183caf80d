/** Text in point records: UTF-8 in a field of fixed width, filled up with zero bytes. */
import { PoissonDiskError } from "./errors.ts";
import type { Field } from "./layout.ts";

const DECODER = new TextDecoder("utf-8", { ignoreBOM: true });
const ENCODER = new TextEncoder();

/** The bytes of one record's text, without the filling. */
function textBytesAt(records: Uint8Array, record: number, field: Field): Uint8Array {
  const start = record + field.byteOffset;
  let end = start + field.textBytes!;
  while (end > start && records[end - 1] === 0) end--;
  return records.subarray(start, end);
}

export function decodeTexts(records: Uint8Array, recordSize: number, field: Field): string[] {
  return Array.from(
    { length: records.length / recordSize },
    (_, point) => DECODER.decode(textBytesAt(records, point * recordSize, field)),
  );
}

/** Stores a text in each of some zeroed records. Throws on one that is too long. */
export function encodeTexts(
  records: Uint8Array,
  recordSize: number,
  { name, byteOffset, textBytes = 0 }: Field,
  texts: readonly string[],
): void {
  texts.forEach((text, point) => {
    const start = point * recordSize + byteOffset;
    const { read } = ENCODER.encodeInto(text, records.subarray(start, start + textBytes));
    if (read < text.length) {
      throw new PoissonDiskError(`a text in ${name} is longer than its ${textBytes} bytes`);
    }
  });
}
