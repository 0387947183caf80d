/** Reads PCD files: ASCII, binary and compressed. */
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { sizeOf } from "../../cloud/dimensions.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import type { Field, Layout } from "../../cloud/layout.ts";
import {
  countedRows,
  declaredCloud,
  recordsInPlace,
  surplusWarning,
  typeInText,
} from "../tabular/declared.ts";
import { detectDialect } from "../tabular/dialect.ts";
import { type Body, withPosition } from "../tabular/file_cloud.ts";
import { LineSource } from "../tabular/line_source.ts";
import { dimensionNames } from "../tabular/names.ts";
import { END_OF_FILE } from "../tabular/row_scanner.ts";
import { type Slot, type Table, tableBatches } from "../tabular/table.ts";
import { compressedBody } from "./compressed.ts";
import { isPackedColor, PACKED_CHANNELS, PADDING, type PcdHeader, readHeader } from "./header.ts";

export const OPTIONS: readonly string[] = [];

/** One value of a point, other than padding. */
interface Value extends Slot {
  readonly isPacked: boolean;
}

interface Records {
  readonly values: readonly Value[];
  readonly layout: Layout;
}

export async function open(
  path: string,
  _options: FormatOptions,
  context: RunContext,
): Promise<PointCloud> {
  using source = new LineSource(path);
  const header = readHeader(source);
  const { fields, points, encoding, viewpoint } = header;
  const records = recordsOf(header);
  const { layout } = records;
  withPosition(layout.fields, path, context);
  const extent = { path, byteOffset: source.offset, count: points, layout };
  const body = encoding === "ascii"
    ? textBody(path, source, header, records, context)
    : encoding === "binary"
    ? recordsInPlace(extent, source.fileSize)
    : compressedBody(extent, fields, source.fileSize, context);
  return await declaredCloud(
    { path, format: "pcd", layout, expectedCount: points, details: viewpoint, ...body },
    context,
  );
}

/** An array's values become `name_0`, `name_1`..., and a packed colour's bytes its channels. */
function recordsOf({ fields, encoding }: PcdHeader): Records {
  const cells = fields.flatMap((field) =>
    Array.from({ length: field.count }, (_, index) => ({
      field,
      label: field.count > 1 ? `${field.label}_${index}` : field.label,
    }))
  );
  const names = dimensionNames(cells.map(({ label }) => label));
  const values: Value[] = [];
  let recordSize = 0;
  cells.forEach(({ field }, column) => {
    const name = names[column];
    const type = encoding === "ascii" ? typeInText(name, field.type) : field.type;
    if (field.label !== PADDING) {
      values.push({ name, type, column, byteOffset: recordSize, isPacked: isPackedColor(field) });
    }
    recordSize += sizeOf(type);
  });
  const taken = new Set(names);
  const layoutFields = values.flatMap(({ name, type, byteOffset, isPacked }): Field[] => {
    if (!isPacked) return [{ name, type, byteOffset }];
    // A channel that has a field of its own may have more bits there.
    const channels = Object.entries(PACKED_CHANNELS).slice(0, name.length)
      .filter(([channel]) => !taken.has(channel));
    for (const [channel] of channels) taken.add(channel);
    return channels.map(([name, byte]) => ({ name, type: "uint8", byteOffset: byteOffset + byte }));
  });
  return { values, layout: { recordSize, fields: layoutFields } };
}

function textBody(
  path: string,
  source: LineSource,
  { fields, points }: PcdHeader,
  { values, layout }: Records,
  context: RunContext,
): Body {
  const width = fields.reduce((sum, { count }) => sum + count, 0);
  const packed = values.filter(({ isPacked }) => isPacked);
  const headerLines = source.line;
  const table: Table = {
    path,
    headerLines,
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

const FLOAT = new Float32Array(1);
const FLOAT_BITS = new Uint32Array(FLOAT.buffer);
const OPAQUE_BLACK = 0xff000000;

/** Opaque colours can be NaN as floats, so some writers print the integer whatever the TYPE. */
function bitsOfFloatColor(value: number): number {
  if (Number.isInteger(value) && value >= OPAQUE_BLACK && value < 2 ** 32) return value;
  FLOAT[0] = value;
  return Number.isNaN(value) ? 0 : FLOAT_BITS[0];
}
