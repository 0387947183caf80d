/** Reads the vertices of a PLY file. Faces and other elements are skipped, with a warning. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import type { ScalarType } from "../../cloud/dimensions.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import { type Layout, packedLayout } from "../../cloud/layout.ts";
import { ByteCursor } from "../tabular/byte_cursor.ts";
import {
  countedRows,
  declaredCloud,
  markedIfWidened,
  recordsInPlace,
  surplusWarning,
  typeInText,
} from "../tabular/declared.ts";
import { detectDialect } from "../tabular/dialect.ts";
import { type Body, withPosition } from "../tabular/file_cloud.ts";
import { excerpt, LineSource } from "../tabular/line_source.ts";
import { dimensionNames } from "../tabular/names.ts";
import { isColor } from "../tabular/ranges.ts";
import { END_OF_FILE, type RowScanner } from "../tabular/row_scanner.ts";
import { Salvage, truncated } from "../tabular/salvage.ts";
import { type Table, tableBatches } from "../tabular/table.ts";
import { hasLists, skipElement, swapByteOrder, verticesWithoutLists } from "./binary.ts";
import { readCrsComments } from "./crs_comments.ts";
import { type PlyForm, type PlyHeader, type Property, readHeader } from "./header.ts";

export const OPTIONS: readonly string[] = ["salvage"];

interface PlyFile extends PlyHeader {
  readonly path: string;
  readonly layout: Layout;
  readonly salvage: Salvage;
  /** Reports that the file goes on where it should end. */
  readonly onSurplus?: () => void;
}

export async function open(
  path: string,
  options: FormatOptions,
  context: RunContext,
): Promise<PointCloud> {
  using source = new LineSource(path);
  const header = readHeader(source);
  const { count, properties } = header.vertices;
  const isText = header.encoding === "ascii";
  const scalars = properties.filter(({ countType }) => !countType);
  const values = dimensionNames(scalars.map(({ name }) => name)).map((name, index) => {
    const { name: label, type, typeName } = scalars[index];
    return { name, label, type, typeName };
  });
  const dimensions = values.map(({ name, type }) => ({
    name,
    type: storedType(name, type, isText),
  }));
  withPosition(dimensions, path, context);
  warnOfSkipped(header, path, context);
  const { recordSize, fields } = packedLayout(dimensions);
  const layout = {
    recordSize,
    fields: fields.map((field, index) => markedIfWidened(field, values[index].type)),
  };
  const warn = (): void => context.warn(surplusWarning(path, count));
  const salvage = new Salvage(path, "ply", options, context);
  const file = {
    ...header,
    path,
    layout,
    salvage,
    onSurplus: header.after.length === 0 ? warn : undefined,
  };
  const { encoding, comments } = header;
  const { crs, others } = readCrsComments(comments);
  return await declaredCloud<PlyForm>({
    path,
    format: "ply",
    layout,
    expectedCount: count,
    crs,
    extras: others.length > 0 ? ["comments"] : [],
    details: { values, encoding, comments },
    ...isText ? textBody(file, source) : binaryBody(file, source),
  }, context);
}

function warnOfSkipped(
  { before, vertices, after }: PlyHeader,
  path: string,
  context: RunContext,
): void {
  for (const { name } of vertices.properties.filter(({ countType }) => countType)) {
    context.warn(`${path}: the list ${excerpt(name)} of each vertex is skipped`);
  }
  const skipped = [...before, ...after].map(({ name, count }) => {
    const noun = name === "face" || name === "edge" ? name : `${excerpt(name)} element`;
    return `${count} ${noun}${count > 1 ? "s" : ""}`;
  });
  if (skipped.length > 0) {
    context.warn(`${path}: only the vertices are read, which leaves out ${skipped.join(", ")}`);
  }
}

/** Some programs declare colour as `char` and mean `uchar`. */
function storedType(name: string, declared: ScalarType, isText: boolean): ScalarType {
  if (isColor(name) && declared === "int8") return "uint8";
  return isText ? typeInText(name, declared) : declared;
}

function textBody(file: PlyFile, source: LineSource): Body {
  const { path, layout, before, vertices } = file;
  const anyLists = hasLists(vertices);
  const headerLines = source.line;
  const table: Table = {
    path,
    headerLines,
    salvage: file.salvage,
    dialect: detectDialect(source.sampleLines(), [" "]),
    rows(scanner) {
      const skipped = before.reduce((sum, { count }) => sum + count, 0);
      for (let row = 0; row < skipped && scanner.next() !== END_OF_FILE;) row++;
      const next = countedRows(scanner, vertices.count, file.onSurplus);
      return () => {
        const count = next();
        if (count === END_OF_FILE) return false;
        const { properties } = vertices;
        scanner.requireNumbers(
          count,
          anyLists ? dropLists(scanner, properties) : properties.length,
        );
        return true;
      };
    },
  };
  const slots = layout.fields.map((field, column) => ({ ...field, column }));
  return { batches: () => tableBatches(table, slots, layout) };
}

/** Closes up the row's single values, and returns how many cells it should have. */
function dropLists(scanner: RowScanner, properties: readonly Property[]): number {
  const { cells, width } = scanner;
  let [from, to] = [0, 0];
  for (const { countType } of properties) {
    if (!countType) cells[to++] = cells[from];
    else if (from < width) {
      if (!Number.isInteger(cells[from]) || cells[from] < 0) {
        throw scanner.error(`${excerpt(scanner.cellText(from))} is not the length of a list`);
      }
      from += cells[from];
    }
    from++;
  }
  return from;
}

function binaryBody(file: PlyFile, { offset, fileSize }: LineSource): Body {
  const { path, layout, before, vertices } = file;
  const littleEndian = file.encoding === "binary_little_endian";
  const cursorAt = (start: number): ByteCursor =>
    new ByteCursor(path, start, fileSize, "the file is truncated: it ends before its last vertex");
  using leading = cursorAt(offset);
  for (const element of before) skipElement(leading, element, littleEndian);
  const byteOffset = leading.offset;
  const anyLists = hasLists(vertices);
  const room = Math.floor((fileSize - byteOffset) / layout.recordSize);
  if (anyLists && room < vertices.count) throw truncated(room, vertices.count);
  const hasSurplus = !anyLists && room > vertices.count && file.onSurplus !== undefined;
  if (hasSurplus) file.onSurplus!();
  const count = hasSurplus && vertices.count === 0 ? room : vertices.count;
  const inPlace = recordsInPlace({ path, byteOffset, count, layout }, fileSize, file.salvage);
  if (littleEndian && !anyLists) return inPlace;
  return {
    async *batches(): AsyncIterable<PointBatch> {
      using cursor = cursorAt(byteOffset);
      const stored = anyLists
        ? verticesWithoutLists(cursor, vertices, layout, littleEndian)
        : inPlace.batches();
      for await (const batch of stored) {
        if (!littleEndian) swapByteOrder(batch);
        yield batch;
      }
    },
  };
}
