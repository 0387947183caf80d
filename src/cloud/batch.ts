import {
  canonicalName,
  COLOR,
  type Column,
  isText,
  sameEncoding,
  typeOfColumn,
  widthOf,
} from "./dimensions.ts";
import { PoissonDiskError } from "./errors.ts";
import {
  copyBits,
  copyBytes,
  copyStrided,
  decodeField,
  encodeField,
  viewOf,
} from "./field_codec.ts";
import { appendField, type Field, findField, type Layout, packedLayout } from "./layout.ts";
import { markMissing } from "./missing.ts";
import { decodeTexts, encodeTexts } from "./text_field.ts";

/** Points in a batch that a reader yields, unless its records are unusually large. */
export const BATCH_POINTS = 65_536;
const MOST_BATCH_BYTES = 8 << 20;

export function batchLength(recordSize: number): number {
  return Math.min(BATCH_POINTS, Math.ceil(MOST_BATCH_BYTES / recordSize));
}

/**
 * Some points, held as their source's own records so that nothing is lost on the way to a writer.
 * A batch is never changed once made. Batches of one cloud may differ in layout.
 */
export class PointBatch {
  /** The number of points. */
  readonly length: number;

  /** @internal Use {@link PointBatch.fromColumns}. */
  constructor(
    /** @internal */ readonly layout: Layout,
    /** @internal */ readonly bytes: Uint8Array,
  ) {
    this.length = layout.recordSize === 0 ? 0 : bytes.length / layout.recordSize;
  }

  /** Copies typed arrays of one length, keyed by dimension name: `{ X, Y, Z, Intensity }`. */
  static fromColumns(columns: Readonly<Record<string, Column>>): PointBatch {
    const entries = Object.entries(columns);
    const layout = packedLayout(
      entries.map(([name, column]) => ({ name: canonicalName(name), type: typeOfColumn(column) })),
    );
    const batch = emptyBatch(layout, entries[0]?.[1].length ?? 0);
    for (const [name, column] of entries) {
      storeColumn(batch, findField(layout, canonicalName(name))!, column);
    }
    return batch;
  }

  /** Whether the points carry this dimension. */
  has(name: string): boolean {
    const field = findField(this.layout, canonicalName(name));
    return field !== undefined && !field.hidden;
  }

  /** A dimension's values. As in PDAL, one that this batch lacks reads as zeros. */
  column(name: string): Float64Array {
    const values = new Float64Array(this.length);
    const field = findField(this.layout, canonicalName(name));
    if (field) decodeField(viewOf(this.bytes), this.layout.recordSize, field, values);
    return values;
  }

  /** A dimension's values as text, such as point names. A missing one is empty. */
  text(name: string): string[] {
    const field = findField(this.layout, canonicalName(name));
    if (!field) return new Array(this.length).fill("");
    if (isText(field)) return decodeTexts(this.bytes, this.layout.recordSize, field);
    return Array.from(this.column(name), (value) => Number.isNaN(value) ? "" : String(value));
  }

  /** The points at these indices, in that order. */
  select(indices: ArrayLike<number>): PointBatch {
    const size = this.layout.recordSize;
    const selected = emptyBatch(this.layout, indices.length);
    const from = viewOf(this.bytes);
    const to = viewOf(selected.bytes);
    for (let point = 0; point < indices.length; point++) {
      copyBytes(from, indices[point] * size, to, point * size, size);
    }
    return selected;
  }

  /** The points from `start` up to, but not including, `end`. */
  slice(start: number, end: number = this.length): PointBatch {
    const size = this.layout.recordSize;
    return new PointBatch(this.layout, this.bytes.subarray(start * size, end * size));
  }

  /** The same points with a dimension added or replaced. */
  withColumn(name: string, column: Column): PointBatch {
    const added = { name: canonicalName(name), type: typeOfColumn(column) };
    const wider = emptyBatch(appendField(this.layout, added), this.length);
    copyStrided(stridedAt(this, 0), stridedAt(wider, 0), this.layout.recordSize, this.length);
    storeColumn(wider, wider.layout.fields.at(-1)!, column);
    return wider;
  }
}

/** A batch of zeroed records, for its maker to fill. */
export function emptyBatch(layout: Layout, length: number): PointBatch {
  return new PointBatch(layout, new Uint8Array(layout.recordSize * length));
}

/**
 * The same points in another layout, matched by name. Missing values become `noData` or zero, and 8-bit
 * colour is stretched to fill a 16-bit field. Throws on a value that its new field cannot hold.
 */
export function repack(batch: PointBatch, layout: Layout): PointBatch {
  if (batch.layout === layout) return batch;
  const packed = emptyBatch(layout, batch.length);
  for (const field of layout.fields) {
    const namesake = findField(batch.layout, field.name);
    const source = namesake?.hidden && !field.hidden ? undefined : namesake;
    if (!source && field.noData === undefined) continue;
    const isAlike = source && sameEncoding(source, field) && Object.is(source.noData, field.noData);
    if (isAlike && !source.bits && !field.bits) {
      const from = stridedAt(batch, source.byteOffset);
      copyStrided(from, stridedAt(packed, field.byteOffset), widthOf(field), batch.length);
      continue;
    }
    if (isAlike && source.bits && source.bits.count <= (field.bits?.count ?? 8)) {
      const [from, to] = [stridedAt(batch, source.byteOffset), stridedAt(packed, field.byteOffset)];
      copyBits(from, source.bits, to, field.bits?.shift ?? 0, batch.length);
      continue;
    }
    if (isText(field)) {
      encodeTexts(packed.bytes, layout.recordSize, field, batch.text(field.name));
      continue;
    }
    const values = batch.column(field.name);
    if ((source?.noData ?? field.noData) !== undefined) {
      markMissing(values, stridedAt(batch, 0), source, field);
    }
    if (source?.type === "uint8" && field.type === "uint16" && COLOR_CHANNELS.has(field.name)) {
      for (let point = 0; point < values.length; point++) values[point] *= 257;
    }
    encodeField(viewOf(packed.bytes), layout.recordSize, field, values);
  }
  return packed;
}

const COLOR_CHANNELS = new Set<string>([...COLOR, "Alpha"]);

function stridedAt(
  batch: PointBatch,
  start: number,
): { view: DataView; start: number; stride: number } {
  return { view: viewOf(batch.bytes), start, stride: batch.layout.recordSize };
}

function storeColumn(batch: PointBatch, field: Field, column: Column): void {
  if (column.length !== batch.length) {
    throw new PoissonDiskError(
      `column ${field.name} has ${column.length} values for ${batch.length} points`,
    );
  }
  const size = column.BYTES_PER_ELEMENT;
  const from = { view: viewOf(column), start: 0, stride: size };
  copyStrided(from, stridedAt(batch, field.byteOffset), size, batch.length);
}
