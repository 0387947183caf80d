/** Reads PCD files: ASCII, binary and compressed. */
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { sizeOf } from "../../cloud/dimensions.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import type { Field, Layout } from "../../cloud/layout.ts";
import {
  countedRows,
  type Declared,
  declaredCloud,
  markedIfWidened,
  recordsInPlace,
  surplusWarning,
  typeInText,
} from "../tabular/declared.ts";
import { detectDialect } from "../tabular/dialect.ts";
import { type Body, withPosition } from "../tabular/file_cloud.ts";
import { LineSource } from "../tabular/line_source.ts";
import { dimensionNames } from "../tabular/names.ts";
import { END_OF_FILE } from "../tabular/row_scanner.ts";
import { Salvage } from "../tabular/salvage.ts";
import { type Slot, type Table, tableBatches } from "../tabular/table.ts";
import { compressedBody } from "./compressed.ts";
import {
  cellLabels,
  channelsOf,
  isPackedColor,
  NO_VIEWPOINT,
  PACKED_CHANNELS,
  PADDING,
  type PcdForm,
  type PcdHeader,
  readHeader,
} from "./header.ts";
import { bitsOfFloatColor } from "./packed_color.ts";

export const OPTIONS: readonly string[] = ["salvage"];

/** One value of a point, other than padding. */
interface Value extends Slot {
  readonly isPacked: boolean;
  readonly declared: Declared;
}

interface Records {
  readonly values: readonly Value[];
  readonly layout: Layout;
}

export async function open(
  path: string,
  options: FormatOptions,
  context: RunContext,
): Promise<PointCloud> {
  using source = new LineSource(path);
  const header = readHeader(source);
  const { fields, points, encoding, viewpoint, comments } = header;
  const records = recordsOf(header);
  const { layout } = records;
  withPosition(layout.fields, path, context);
  const extent = { path, byteOffset: source.offset, count: points, layout };
  const salvage = new Salvage(path, "pcd", options, context);
  const body = encoding === "ascii"
    ? textBody(source, header, records, salvage)
    : encoding === "binary"
    ? recordsInPlace(extent, source.fileSize, salvage)
    : compressedBody(extent, fields, source.fileSize, context);
  const values = records.values.filter(({ isPacked }) => !isPacked).map(({ declared }) => declared);
  const extras = [
    ...comments.some((line) => !/^#\s*\.PCD/i.test(line)) ? ["comments"] : [],
    ...viewpoint !== undefined && viewpoint !== NO_VIEWPOINT ? ["viewpoint"] : [],
  ];
  const details = { ...header, values };
  return await declaredCloud<PcdForm>(
    { path, format: "pcd", layout, expectedCount: points, extras, details, ...body },
    context,
  );
}

/** Each value of an array is a dimension, and so is each byte of a packed colour. */
function recordsOf({ fields, encoding }: PcdHeader): Records {
  const cells = fields.flatMap((field) => cellLabels(field).map((label) => ({ field, label })));
  const names = dimensionNames(cells.map(({ label }) => label));
  const values: Value[] = [];
  let recordSize = 0;
  cells.forEach(({ field, label }, column) => {
    const name = names[column];
    const type = encoding === "ascii" ? typeInText(name, field.type) : field.type;
    if (field.label !== PADDING) {
      const declared = { name, label, type: field.type };
      const isPacked = isPackedColor(field);
      values.push({ name, type, column, byteOffset: recordSize, isPacked, declared });
    }
    recordSize += sizeOf(type);
  });
  const taken = new Set(names);
  const layoutFields = values.flatMap(({ name, type, byteOffset, isPacked, declared }): Field[] => {
    if (!isPacked) return [markedIfWidened({ name, type, byteOffset }, declared.type)];
    // A channel that has a field of its own may have more bits there.
    const channels = channelsOf(name).filter((channel) => !taken.has(channel));
    for (const channel of channels) taken.add(channel);
    return channels.map((name) => ({
      name,
      type: "uint8",
      byteOffset: byteOffset + PACKED_CHANNELS[name],
      source: { type: "uint32", byteOffset },
    }));
  });
  return { values, layout: { recordSize, fields: layoutFields } };
}

function textBody(
  source: LineSource,
  { fields, points }: PcdHeader,
  { values, layout }: Records,
  salvage: Salvage,
): Body {
  const { path, context } = salvage;
  const width = fields.reduce((sum, { count }) => sum + count, 0);
  const packed = values.filter(({ isPacked }) => isPacked);
  const headerLines = source.line;
  const table: Table = {
    path,
    headerLines,
    salvage,
    dialect: detectDialect(source.sampleLines()),
    rows(scanner) {
      const { cells } = scanner;
      const next = countedRows(scanner, points, () => context.warn(surplusWarning(path, points)));
      return () => {
        const count = next();
        if (count === END_OF_FILE) return false;
        scanner.requireNumbers(count, width);
        for (const { column, type } of packed) {
          if (type === "float") cells[column] = bitsOfFloatColor(cells[column]);
        }
        return true;
      };
    },
  };
  const slots = values.map((value): Slot =>
    value.isPacked && value.type === "float" ? { ...value, type: "uint32" } : value
  );
  return { batches: () => tableBatches(table, slots, layout) };
}
