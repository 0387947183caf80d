/** Clouds whose header declares the fields and the number of points, as PLY and PCD do. */
import { emptyBatch, type PointBatch } from "../../cloud/batch.ts";
import type { Extent, PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { type Dimension, isInteger, POSITION, type ScalarType } from "../../cloud/dimensions.ts";
import { extentBatches } from "../../cloud/extents.ts";
import { copyStrided, encodeField, viewOf } from "../../cloud/field_codec.ts";
import { stayResponsive } from "../../cloud/file_io.ts";
import { appendField, type Field, findField, type Layout } from "../../cloud/layout.ts";
import { type Body, fileCloud, type FileRecords, withPosition } from "./file_cloud.ts";
import { colorLevel, colorScales, isColor, ValueRange } from "./ranges.ts";
import { END_OF_FILE, type RowScanner } from "./row_scanner.ts";
import { type Salvage, truncated } from "./salvage.ts";

/** A value of each point, as a header declares it. */
export interface Declared {
  readonly name: string;
  readonly label: string;
  readonly type: ScalarType;
}

/** What the `details` of both formats have. */
export interface DeclaredForm {
  readonly values: readonly Declared[];
  /** What each colour that is not stored as a level was multiplied by. */
  readonly colorFactors?: ReadonlyMap<string, number>;
}

/**
 * The records as a cloud: as they are if possible, else with colour levels or Z added after the
 * file's own bytes.
 */
export async function declaredCloud<Form extends DeclaredForm>(
  records: FileRecords & { readonly details: Form },
  context: RunContext,
): Promise<PointCloud> {
  const { fields, recordSize } = records.layout;
  const dimensions = withPosition(fields, records.path, context);
  const colors = fields.filter(({ name }) => isColor(name));
  const areLevels = colors.every(({ type }) => type === "uint8" || type === "uint16");
  if (areLevels && dimensions.length === fields.length) return fileCloud(records);

  const ranges = new Map(areLevels ? [] : colors.map(({ name }) => [name, new ValueRange()]));
  for await (const batch of areLevels ? [] : records.batches()) {
    for (const [name, range] of ranges) for (const value of batch.column(name)) range.add(value);
    await stayResponsive(context.signal);
  }
  const scales = colorScales(ranges, colors.some(({ type }) => !isInteger(type)));
  const added = [...scales].map(([name, { type }]): Dimension => ({ name, type }));
  const wider = [...added, ...dimensions.slice(fields.length)].reduce(appendField, records.layout);
  const layout: Layout = {
    recordSize: wider.recordSize,
    fields: dimensions.map(({ name }) => {
      if (!scales.has(name)) return findField(wider, name)!;
      const { type, byteOffset } = findField(records.layout, name)!;
      return { ...findField(wider, name)!, source: { type, byteOffset } };
    }),
  };
  const colorFactors = new Map([...scales].map(([name, { factor }]) => [name, factor]));
  return fileCloud({
    ...records,
    layout,
    details: { ...records.details, colorFactors },
    extents: undefined,
    async *batches(): AsyncIterable<PointBatch> {
      for await (const batch of records.batches()) {
        const converted = emptyBatch(layout, batch.length);
        const view = viewOf(converted.bytes);
        const from = { view: viewOf(batch.bytes), start: 0, stride: recordSize };
        copyStrided(from, { view, start: 0, stride: layout.recordSize }, recordSize, batch.length);
        for (const [name, factor] of colorFactors) {
          const levels = batch.column(name).map((value) => colorLevel(value, factor));
          encodeField(view, layout.recordSize, findField(layout, name)!, levels);
        }
        yield converted;
      }
    },
  });
}

/** Records that lie in the file as they are. A file that is too short for them needs `salvage`. */
export function recordsInPlace(extent: Extent, fileSize: number, salvage: Salvage): Body {
  const room = Math.floor((fileSize - extent.byteOffset) / extent.layout.recordSize);
  if (room < extent.count) salvage.meet(truncated(room, extent.count));
  const extents = [{ ...extent, count: Math.min(room, extent.count) }];
  return { extents, batches: () => extentBatches(extents) };
}

/** Text can hold more digits than the `float` that it declares, and survey coordinates need them. */
export function typeInText(name: string, type: ScalarType): ScalarType {
  return type === "float" && (POSITION as readonly string[]).includes(name) ? "double" : type;
}

/** Marks a field that holds all the digits of a `float` in text, as its own source. */
export function markedIfWidened<Each extends Field>(field: Each, declared: ScalarType): Each {
  const { type, byteOffset } = field;
  return declared === "float" && type === "double"
    ? { ...field, source: { type, byteOffset } }
    : field;
}

/**
 * Steps through `count` rows. Gives each one's number of cells, then `END_OF_FILE`. `onSurplus`
 * says that nothing else follows them, so that a count of 0 before rows was never filled in.
 */
export function countedRows(
  scanner: RowScanner,
  count: number,
  onSurplus?: () => void,
): () => number {
  let read = 0;
  return (): number => {
    if (read === count) {
      const cells = onSurplus ? scanner.next() : END_OF_FILE;
      if (cells !== END_OF_FILE) onSurplus!();
      return count === 0 ? cells : END_OF_FILE;
    }
    const cells = scanner.next();
    if (cells === END_OF_FILE) throw truncated(read, count);
    read++;
    return cells;
  };
}

export function surplusWarning(path: string, count: number): string {
  return count === 0
    ? `${path} announces no points, but holds some; they are read`
    : `${path} goes on after the ${count} points that it announces; the rest is ignored`;
}
