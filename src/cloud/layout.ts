/** Where each dimension lies in a fixed-size, little-endian point record. */
import { type Dimension, type ScalarType, textDimension, widthOf } from "./dimensions.ts";

export interface Field extends Dimension {
  readonly byteOffset: number;
  /** For a `uint8` that shares its byte with others: its lowest bit and its width. */
  readonly bits?: { readonly shift: number; readonly count: number };
  /**
   * Where the record holds the value as its file has it, such as the float from which a colour
   * level was made. Whatever replaces or repacks the field forgets this, so it is never stale.
   */
  readonly source?: { readonly type: ScalarType; readonly byteOffset: number };
}

/** Plain data, so that it crosses threads. Bytes that no field covers still travel with a record. */
export interface Layout {
  readonly recordSize: number;
  readonly fields: readonly Field[];
}

/** The dimensions one after another, without padding. */
export function packedLayout(dimensions: readonly Dimension[]): Layout {
  return dimensions.reduce(appendField, { recordSize: 0, fields: [] });
}

/** The layout with one more field after its last byte. It hides an earlier field of that name. */
export function appendField(layout: Layout, dimension: Dimension): Layout {
  return {
    recordSize: layout.recordSize + widthOf(dimension),
    fields: [
      ...layout.fields.filter(({ name }) => name !== dimension.name),
      { ...dimensionOf(dimension), byteOffset: layout.recordSize },
    ],
  };
}

export function findField(layout: Layout, name: string): Field | undefined {
  return layout.fields.find((field) => field.name === name);
}

/** A field without its place in the record. */
export function dimensionOf(
  { name, type, scale, offset, textBytes, noData, hidden }: Dimension,
): Dimension {
  if (textBytes !== undefined) return textDimension(name, textBytes);
  const plain = { name, type, ...noData !== undefined && { noData }, ...hidden && { hidden } };
  return scale === undefined && offset === undefined
    ? plain
    : { ...plain, scale: scale ?? 1, offset: offset ?? 0 };
}

export function sameLayout(a: Layout, b: Layout): boolean {
  return a === b || JSON.stringify(a) === JSON.stringify(b);
}
