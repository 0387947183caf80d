/** Chooses the SQL expression that gives each dimension from a file's columns. */
import type { Crs } from "../../cloud/crs.ts";
import {
  canonicalName,
  isStandardName,
  POSITION,
  type ScalarType,
  textDimension,
} from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import type { Database } from "../../duckdb/database.ts";
import { type Selected, withGrids, withWholeColors } from "./conversions.ts";
import { SQL_TYPES } from "./engine.ts";
import type { FileColumn, Metadata } from "./metadata.ts";
import { findPosition, type Position } from "./position.ts";

const MOST_COLUMNS = 1024;
/** Every record has room for a column's longest text. */
const MOST_TEXT_BYTES = 1024;

type Warn = (message: string) => void;

export interface Selection {
  /** The rows that `selected` applies to, for a FROM clause. */
  readonly table: string;
  readonly count: number;
  readonly selected: readonly Selected[];
  readonly crs?: Crs;
}

export async function selectColumns(
  database: Database,
  metadata: Metadata,
  warn: Warn,
): Promise<Selection> {
  const { columns } = metadata;
  if (columns.length > MOST_COLUMNS) {
    throw new PoissonDiskError(`it has ${columns.length} columns; the limit is ${MOST_COLUMNS}`);
  }
  const numeric = columns.filter(({ type }) => scalarTypeOf(type));
  const position = await findPosition(database, metadata, numeric, warn);
  const textBytes = await textWidths(database, metadata);
  const table = position.points?.table ?? metadata.table;
  const [count] = table === metadata.table
    ? [metadata.count]
    : await database.numbers(`SELECT count(*)::DOUBLE FROM ${table}`);
  const plain = plainColumns(columns, position, textBytes, warn);
  const colored = await withWholeColors(database, table, plain, warn);
  const selected = await withGrids(database, table, metadata.grids, colored);
  return { table, count, selected, crs: position.crs };
}

function plainColumns(
  columns: readonly FileColumn[],
  { column: pointColumn, points, repeat }: Position,
  textBytes: ReadonlyMap<FileColumn, number>,
  warn: Warn,
): Selected[] {
  const selected = (points?.coordinates ?? [])
    .map((sql, axis) => asDouble(POSITION[axis], axis < 2 ? sql : `coalesce(${sql}, 0)`));
  const has = (name: string): boolean => selected.some(({ dimension }) => dimension.name === name);
  const fromPoints = selected.map(({ dimension }) => dimension.name);
  const remarks: string[] = [];
  columns.forEach((column, index) => {
    if (column === pointColumn || column === repeat) return;
    const [own, type] = [canonicalName(column.name), scalarTypeOf(column.type)];
    const [sql, width] = [`#${index + 1}`, textBytes.get(column)];
    const name = fromPoints.includes(own) ? `Raw${own}` : own;
    const subject = `the column ${JSON.stringify(column.name)}`;
    const isUsableText = width !== undefined && width <= MOST_TEXT_BYTES && !isStandardName(name);
    if (!type && !isUsableText) {
      const holding = width! > MOST_TEXT_BYTES ? `text of ${width} bytes` : column.type;
      remarks.push(`${subject} holds ${holding.replace(/^(GEOMETRY)\(.*/s, "$1")} and is left out`);
    } else if (has(name)) remarks.push(`${subject} repeats ${name} and is left out`);
    else {
      if (name !== own) remarks.push(`${subject} is kept as ${name}: the points have their own`);
      selected.push(
        type
          ? { dimension: { name, type }, sql }
          : { dimension: textDimension(name, width!), sql: `coalesce(${sql}::VARCHAR, '')` },
      );
    }
  });
  const missing = ["X", "Y"].find((name) => !has(name));
  if (missing) {
    const names = JSON.stringify(columns.slice(0, 20).map(({ name }) => name));
    throw new PoissonDiskError(`it has no numeric column ${missing}; its columns are ${names}`);
  }
  if (!has("Z")) {
    warn("it has no numeric column Z, so every Z is 0");
    selected.push(asDouble("Z", "0"));
  }
  if (points?.measure && !has("M")) selected.push(asDouble("M", points.measure));
  else if (points?.measure) remarks.push("the points' measure repeats M and is left out");
  remarks.forEach(warn);
  return selected;
}

/** The bytes of the longest value in each column of text. */
async function textWidths(
  database: Database,
  { table, columns }: Metadata,
): Promise<Map<FileColumn, number>> {
  const texts = columns.filter(({ type }) => /^(VARCHAR|JSON|UUID|ENUM\(.*\))$/s.test(type));
  if (texts.length === 0) return new Map();
  const longest = texts.map((column) =>
    `greatest(max(strlen(#${columns.indexOf(column) + 1}::VARCHAR)), 1)::DOUBLE`
  );
  const widths = await database.numbers(`SELECT unnest([${longest.join()}]) FROM ${table}`);
  return new Map(texts.map((column, index) => [column, widths[index]]));
}

function asDouble(name: string, sql: string): Selected {
  return { dimension: { name, type: "double" }, sql };
}

function scalarTypeOf(sqlType: string): ScalarType | undefined {
  if (sqlType === "BOOLEAN") return "uint8";
  if (/^(DECIMAL\(\d+,\d+\)|U?HUGEINT)$/.test(sqlType)) return "double";
  return (Object.keys(SQL_TYPES) as ScalarType[]).find((type) => SQL_TYPES[type] === sqlType);
}
