/** Clouds whose header declares the fields and the number of points, as PLY and PCD do. */
import { PointBatch, repack } from "../../cloud/batch.ts";
import type { Extent, PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { isInteger, POSITION, type ScalarType } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { extentBatches } from "../../cloud/extents.ts";
import { encodeField, viewOf } from "../../cloud/field_codec.ts";
import { stayResponsive } from "../../cloud/file_io.ts";
import { findField, packedLayout } from "../../cloud/layout.ts";
import { type Body, fileCloud, type FileRecords, withPosition } from "./file_cloud.ts";
import { colorLevel, colorScales, isColor, ValueRange } from "./ranges.ts";
import { END_OF_FILE, type RowScanner } from "./row_scanner.ts";

/** The records as a cloud: as they are if possible, else with colour converted or Z added. */
export async function declaredCloud(
  records: FileRecords,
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
  const layout = packedLayout(
    dimensions.map(({ name, type }) => ({ name, type: scales.get(name)?.type ?? type })),
  );
  const copied = { recordSize, fields: fields.filter(({ name }) => !scales.has(name)) };
  return fileCloud({
    ...records,
    layout,
    extents: undefined,
    async *batches(): AsyncIterable<PointBatch> {
      for await (const batch of records.batches()) {
        const converted = repack(new PointBatch(copied, batch.bytes), layout);
        for (const [name, { factor }] of scales) {
          const levels = batch.column(name);
          for (let at = 0; at < levels.length; at++) levels[at] = colorLevel(levels[at], factor);
          encodeField(viewOf(converted.bytes), layout.recordSize, findField(layout, name)!, levels);
        }
        yield converted;
      }
    },
  });
}

export function truncated(found: number, promised: number): PoissonDiskError {
  return new PoissonDiskError(
    `the file is truncated: it holds ${found} of the ${promised} points that it announces`,
  );
}

/** Records that lie in the file as they are. Throws if the file is too short for them. */
export function recordsInPlace(
  extent: Extent,
  fileSize: number,
): Body {
  const room = Math.floor((fileSize - extent.byteOffset) / extent.layout.recordSize);
  if (room < extent.count) throw truncated(room, extent.count);
  return { extents: [extent], batches: () => extentBatches([extent]) };
}

/** Text can hold more digits than the `float` that it declares, and survey coordinates need them. */
export function typeInText(name: string, type: ScalarType): ScalarType {
  return type === "float" && (POSITION as readonly string[]).includes(name) ? "double" : type;
}

/** Steps through `count` rows. Gives each one's number of cells, then `END_OF_FILE`. */
export function countedRows(
  scanner: RowScanner,
  count: number,
  onSurplus?: () => void,
): () => number {
  let read = 0;
  return (): number => {
    if (read === count) {
      if (onSurplus && scanner.next() !== END_OF_FILE) onSurplus();
      return END_OF_FILE;
    }
    const cells = scanner.next();
    if (cells === END_OF_FILE) throw truncated(read, count);
    read++;
    return cells;
  };
}

export function surplusWarning(path: string, count: number): string {
  return `${path} goes on after the ${count} points that it announces; the rest is ignored`;
}
