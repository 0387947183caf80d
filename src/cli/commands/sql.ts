import type { RunHooks } from "../../cloud/context.ts";
import { UsageError } from "../../cloud/errors.ts";
import { stayResponsive } from "../../cloud/file_io.ts";
import { queryRun } from "../../cluster/query.ts";
import { type RowBatch, rowObject } from "../../store/query.ts";
import { parseFlags } from "../arguments.ts";

export const HELP = `Usage: poissondisk sql STORE QUERY [--json | --csv]

Queries a run that was saved with thin --store, and prints a table, JSON or CSV. It changes nothing.
STORE can also be the work folder of a cluster run that has finished.
The views are rounds, voxels, voxel_neighbours, voxel_costs and points.

Examples:
  poissondisk sql run.duckdb "FROM rounds"
  poissondisk sql run.duckdb "FROM voxel_costs WHERE round = 1 ORDER BY max_cost DESC LIMIT 5" --json`;

/** Turns a result into lines, a batch at a time. */
type Printer = (batches: AsyncIterable<RowBatch>) => AsyncIterable<string>;

export async function run(args: string[], { signal }: RunHooks): Promise<void> {
  // A query may start with a comment, which is no flag.
  const spaced = args.map((argument) => /^--.*\n/.test(argument) ? ` ${argument}` : argument);
  const { operands, flags } = parseFlags(spaced, { switches: ["json", "csv"] });
  if (operands.length !== 2) throw new UsageError("sql takes a store and a query; see sql --help");
  if (flags.json && flags.csv) throw new UsageError("give only one of --json and --csv");
  const print = flags.json ? asJson : flags.csv ? asCsv : asTable;
  for await (const lines of print(queryRun(operands[0], operands[1], signal))) {
    if (signal) await stayResponsive(signal);
    console.log(lines);
  }
}

const asJson: Printer = async function* (batches) {
  let held = "";
  for await (const { columns, rows } of batches) {
    if (rows.length === 0) continue;
    yield held ? `${held},` : "[";
    held = rows.map((row) => JSON.stringify(rowObject(columns, row))).join(",\n");
  }
  yield held ? `${held}\n]` : "[]";
};

const asCsv: Printer = async function* (batches) {
  let hasHeader = false;
  for await (const { columns, rows } of batches) {
    const lines = (hasHeader ? rows : [columns, ...rows]).map((row) => row.map(csvField).join(","));
    hasHeader = true;
    if (lines.length > 0) yield lines.join("\n");
  }
};

function csvField(value: unknown): string {
  // A spreadsheet would run text that starts like a formula.
  const isRisky = typeof value === "string" && /^[=+\-@\t\r]/.test(value);
  const text = value === null ? "" : `${isRisky ? "'" : ""}${textOf(value)}`;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Columns are as wide as the first batch of rows needs. */
const asTable: Printer = async function* (batches) {
  let header: readonly string[] = [];
  let widths: number[] | undefined;
  const line = (row: readonly unknown[]): string =>
    row.map((value, column) =>
      typeof value === "number"
        ? textOf(value).padStart(widths![column])
        : textOf(value).padEnd(widths![column])
    ).join("  ").trimEnd();
  for await (const { columns, rows } of batches) {
    header = columns;
    if (rows.length === 0) continue;
    if (!widths) {
      widths = columns.map((name, column) =>
        Math.max(name.length, ...rows.map((row) => textOf(row[column]).length))
      );
      yield `${line(columns)}\n${line(widths.map((width) => "-".repeat(width)))}`;
    }
    yield rows.map(line).join("\n");
  }
  if (!widths) yield header.join("  ");
};

function textOf(value: unknown): string {
  if (value === null) return "NULL";
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}
