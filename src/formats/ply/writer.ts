/** Writes points as the vertices of a PLY file. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import type { ScalarType } from "../../cloud/dimensions.ts";
import { UsageError } from "../../cloud/errors.ts";
import { writeFully } from "../../cloud/file_io.ts";
import type { FormatOptions, PointSink, WriteTarget } from "../../cloud/format.ts";
import { packedLayout } from "../../cloud/layout.ts";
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
  lowerCaseIfStandard,
  mendLabels,
  type OutputColumn,
  warnOfLostCrs,
} from "../tabular/output_columns.ts";
import { openOutput, writeText } from "../tabular/output_file.ts";
import { RowPrinter } from "../tabular/row_printer.ts";
import { swapByteOrder } from "./binary.ts";
import type { Encoding } from "./header.ts";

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
  const decimals = parsePrecision(options.precision);
  const encoding = choiceOption(options, "storage_mode", STORAGE_MODES) ??
    (decimals === undefined ? "binary_little_endian" : "ascii");
  if (decimals !== undefined && encoding !== "ascii") {
    throw new UsageError("precision applies only when storage_mode is ascii");
  }
  const sizedTypes = choiceOption(options, "sized_types", { true: true, false: false });
  const typeName = (type: ScalarType): string => TYPE_NAMES[type][sizedTypes ? 1 : 0];
  const requests = listOption(options, "dims").map((entry) => entry.split("="))
    .map(([name, type]) => ({ name, type: parseType(type) }));
  const chosen = chooseColumns(header, requests, false, decimals)
    .map((column) => withoutLongIntegers(column, target, context));
  const wanted = chosen.map(({ name }) => LABELS.get(name) ?? lowerCaseIfStandard(name));
  const labels = mendLabels(wanted, asOneWord, target, context);
  warnOfLostCrs(header, target, context);

  return Promise.resolve(gatheringSink(header, context, async (points) => {
    const columns = points.narrowed(chosen);
    using file = openOutput(target.path);
    const lines = [
      "ply",
      `format ${encoding} 1.0`,
      `element vertex ${points.count}`,
      ...columns.map(({ type }, index) => `property ${typeName(type)} ${labels[index]}`),
      "end_header\n",
    ];
    writeText(file, lines.join("\n"));
    const layout = packedLayout(columns);
    const printer = new RowPrinter(file, spacedColumns(columns), "\n");
    for await (const batch of points.batches()) {
      if (encoding === "ascii") {
        printer.print(points.convert(batch, printableLayout(columns, batch)));
        continue;
      }
      const records = points.convert(batch, layout);
      if (encoding === "binary_big_endian") swapByteOrder(records);
      writeFully(file, records.bytes);
    }
  }));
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
