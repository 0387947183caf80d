/** Writes points as the vertices of a PLY file. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { UsageError } from "../../cloud/errors.ts";
import { writeAside, writeFully } from "../../cloud/file_io.ts";
import type { FormatOptions, PointSink, WriteTarget } from "../../cloud/format.ts";
import { packedLayout } from "../../cloud/layout.ts";
import { shellWord } from "../../cloud/shell_word.ts";
import { gatheringSink, printableLayout, spacedColumns } from "../tabular/gathered.ts";
import {
  choiceOption,
  listOption,
  parsePrecision,
  parseType,
  TYPE_NAMES,
} from "../tabular/options.ts";
import {
  asOneWord,
  chooseColumns,
  detailsOfAll,
  lowerCaseIfStandard,
  mendLabels,
  type OutputColumn,
} from "../tabular/output_columns.ts";
import { openOutput, writeText } from "../tabular/output_file.ts";
import { isColor } from "../tabular/ranges.ts";
import {
  type DeclaredColumn,
  firstDeclared,
  redeclared,
  sharedEncoding,
} from "../tabular/redeclare.ts";
import { RowPrinter } from "../tabular/row_printer.ts";
import { swapByteOrder } from "./binary.ts";
import { commentsFor } from "./comments.ts";
import type { Encoding, PlyForm } from "./header.ts";

export const OPTIONS: readonly string[] = ["storage_mode", "precision", "dims", "sized_types"];

const STORAGE_MODES: Readonly<Record<string, Encoding>> = {
  "ascii": "ascii",
  "little endian": "binary_little_endian",
  "big endian": "binary_big_endian",
  "binary_little_endian": "binary_little_endian",
  "binary_big_endian": "binary_big_endian",
};

const LABELS = new Map([["NormalX", "nx"], ["NormalY", "ny"], ["NormalZ", "nz"]]);

export function create(
  target: WriteTarget,
  header: CloudHeader,
  options: FormatOptions,
  context: RunContext,
): Promise<PointSink> {
  const forms = detailsOfAll<PlyForm>(header, "ply");
  const decimals = parsePrecision(options.precision);
  const encoding = choiceOption(options, "storage_mode", STORAGE_MODES) ??
    (decimals === undefined ? sharedEncoding(forms) ?? "binary_little_endian" : "ascii");
  if (decimals !== undefined && encoding !== "ascii") {
    throw new UsageError("precision applies only when storage_mode is ascii");
  }
  const sizedTypes = choiceOption(options, "sized_types", { true: true, false: false });
  const requests = listOption(options, "dims").map((entry) => entry.split("="))
    .map(([name, type]) => ({ name, type: parseType(type) }));
  const chosen = chooseColumns(header, requests, false, decimals)
    .map((column) => {
      const isOwn = firstDeclared(forms, column.name)?.type === column.type;
      return isOwn ? column : withoutLongIntegers(column, target, context);
    });
  const wanted = chosen.map(({ name }) =>
    firstDeclared(forms, name)?.label ?? LABELS.get(name) ?? lowerCaseIfStandard(name)
  );
  const labels = new Map(
    mendLabels(wanted, asOneWord, target, context).map((label, at) => [chosen[at].name, label]),
  );
  const property = ({ name, type, declaredType = type }: DeclaredColumn): string => {
    const own = sizedTypes === undefined ? firstDeclared(forms, name) : undefined;
    const typeName = own?.type === declaredType
      ? own.typeName
      : TYPE_NAMES[declaredType][sizedTypes ? 1 : 0];
    return `property ${typeName} ${labels.get(name)}`;
  };
  const comments = commentsFor(header, target, context);
  const warn = (change: string): void => context.warn(`${target.name} ${change}`);

  return Promise.resolve(gatheringSink(header, context, async (points) => {
    const columns = points.narrowed(redeclared(chosen, forms, points, encoding === "ascii"), warn);
    warnOfDeepColor(columns, warn);
    using file = openOutput(target.path);
    const lines = [
      "ply",
      `format ${encoding} 1.0`,
      ...comments,
      `element vertex ${points.count}`,
      ...columns.map(property),
      "end_header\n",
    ];
    writeText(file, lines.join("\n"));
    const layout = packedLayout(columns);
    const printer = new RowPrinter(
      (bytes) => writeFully(file, bytes),
      spacedColumns(columns),
      "\n",
    );
    for await (const batch of points.batches()) {
      if (encoding === "ascii") {
        printer.print(points.convert(batch, printableLayout(columns, batch), columns));
        continue;
      }
      const records = points.convert(batch, layout, columns);
      if (encoding === "binary_big_endian") swapByteOrder(records);
      await writeAside(file, records.bytes);
    }
  }));
}

function warnOfDeepColor(columns: readonly OutputColumn[], warn: (change: string) => void): void {
  const isDeep = ({ name, type, typed }: OutputColumn): boolean =>
    isColor(name) && type === "uint16" && !typed;
  if (!columns.some(isDeep)) return;
  const dims = columns.map((column) => isDeep(column) ? `${column.name}=uint8` : column.name)
    .join();
  warn(
    "has 16-bit colour, which CloudCompare and other viewers misread; for 8 bits use " +
      `--writers.ply.dims=${shellWord(dims)}`,
  );
}

function withoutLongIntegers(
  column: OutputColumn,
  target: WriteTarget,
  context: RunContext,
): OutputColumn {
  if (column.type !== "int64" && column.type !== "uint64") return column;
  context.warn(
    `${target.name} cannot hold 64-bit integers: ${column.name} is written as double, ` +
      "which is exact up to 2^53",
  );
  return { ...column, type: "double" };
}
