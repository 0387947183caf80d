/** Chooses the SQL expression that gives each dimension from a file's columns. */
import {
  canonicalName,
  COLOR,
  type Dimension,
  isInteger,
  POSITION,
  rangeOf,
  type ScalarType,
} from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { dimensionOf } from "../../cloud/layout.ts";
import type { Database } from "../../duckdb/database.ts";
import { SQL_TYPES } from "./engine.ts";
import type { FileColumn, Metadata } from "./metadata.ts";

const MOST_COLUMNS = 1024;

/** Once cast to the dimension's type, `sql` gives its stored values. It holds no user's text. */
export interface Selected {
  readonly dimension: Dimension;
  readonly sql: string;
}

type Warn = (message: string) => void;

export async function selectColumns(
  database: Database,
  metadata: Metadata,
  warn: Warn,
): Promise<Selected[]> {
  const selected = await withWholeColors(database, metadata, numericColumns(metadata, warn), warn);
  return await withGrids(database, metadata, selected);
}

function numericColumns({ columns, geometry }: Metadata, warn: Warn): Selected[] {
  if (columns.length > MOST_COLUMNS) {
    throw new PoissonDiskError(`it has ${columns.length} columns; the limit is ${MOST_COLUMNS}`);
  }
  const selected: Selected[] = [];
  const has = (name: string): boolean => selected.some(({ dimension }) => dimension.name === name);
  const leftOut: FileColumn[] = [];
  columns.forEach((column, index) => {
    const [name, type] = [canonicalName(column.name), scalarTypeOf(column.type)];
    if (type && !has(name)) selected.push({ dimension: { name, type }, sql: `#${index + 1}` });
    else leftOut.push(column);
  });
  if (!POSITION.some(has)) {
    const isPoint = ({ name }: FileColumn): boolean =>
      name === geometry || ["xyz", "geometry", "wkb"].includes(name.toLowerCase());
    const [point] = leftOut.filter(isPoint).toSorted((a, b) => +isWkb(a) - +isWkb(b));
    const coordinates = point ? coordinatesOf(point, `#${columns.indexOf(point) + 1}`) : [];
    selected.unshift(...coordinates.map((sql, axis) => asDouble(POSITION[axis], sql)));
    if (coordinates.length > 0) leftOut.splice(leftOut.indexOf(point), 1);
  }
  const missing = ["X", "Y"].find((name) => !has(name));
  if (missing) {
    const names = JSON.stringify(columns.slice(0, 20).map(({ name }) => name));
    throw new PoissonDiskError(`it has no numeric column ${missing}; its columns are ${names}`);
  }
  if (!has("Z")) {
    warn("it has no numeric column Z, so every Z is 0");
    selected.push(asDouble("Z", "0"));
  }
  for (const { name, type } of leftOut) {
    const cause = scalarTypeOf(type) ? `repeats ${canonicalName(name)}` : `holds ${type}`;
    warn(`the column ${JSON.stringify(name)} ${cause} and is left out`);
  }
  return selected;
}

function asDouble(name: string, sql: string): Selected {
  return { dimension: { name, type: "double" }, sql };
}

function scalarTypeOf(sqlType: string): ScalarType | undefined {
  if (sqlType === "BOOLEAN") return "uint8";
  if (/^(DECIMAL\(\d+,\d+\)|U?HUGEINT)$/.test(sqlType)) return "double";
  return (Object.keys(SQL_TYPES) as ScalarType[]).find((type) => SQL_TYPES[type] === sqlType);
}

function isWkb({ type }: FileColumn): boolean {
  return /^(BLOB|GEOMETRY(\(.*\))?)$/s.test(type);
}

/** The coordinates in a list (as PDAL writes), a GeoArrow struct or a GeoParquet point. */
function coordinatesOf(column: FileColumn, sql: string): string[] {
  const itemsOf = (list: string): string[] => [
    `${list}[1]`,
    `${list}[2]`,
    `coalesce(${list}[3], 0)`,
  ];
  if (/^(DOUBLE|FLOAT)\[\d?\]$/.test(column.type)) return itemsOf(sql);
  if (isWkb(column)) {
    // Without its spatial extension DuckDB gives a point's coordinates only as (exact) text.
    const text = `st_astext(${column.type === "BLOB" ? `st_geomfromwkb(${sql})` : sql})`;
    const numbers = `regexp_extract(${text}, '^POINT (?:ZM? )?\\((.*)\\)$', 1)`;
    return itemsOf(`(string_split(nullif(${numbers}, ''), ' ')::DOUBLE[])`);
  }
  const members = /^STRUCT\(x \w+, y \w+(, z \w+)?[,)]/i.exec(column.type);
  return members ? [...members[1] ? "xyz" : "xy"].map((axis) => `(${sql}).${axis}`) : [];
}

/** Colour in any type but the two that a cloud allows, converted by the range of its values. */
async function withWholeColors(
  database: Database,
  { table }: Metadata,
  selected: Selected[],
  warn: Warn,
): Promise<Selected[]> {
  const channels = selected.filter(({ dimension }) => COLOR.some((n) => n === dimension.name));
  const areAll = (type: ScalarType): boolean =>
    channels.every(({ dimension }) => dimension.type === type);
  if (areAll("uint8") || areAll("uint16")) return selected;
  const finite = (sql: string): string => `if(isfinite(${sql}::DOUBLE), ${sql}::DOUBLE, NULL)`;
  const values = channels.map(({ sql }) => finite(sql)).join();
  const [low, high] = await database.numbers(
    `SELECT unnest([coalesce(min(least(${values})), 0), coalesce(max(greatest(${values})), 0)])
     FROM ${table}`,
  );
  const isColor = low >= 0 && high <= 65535;
  if (!isColor) warn(`its colour runs from ${low} to ${high}, so it is kept as RawRed and so on`);
  const areWhole = channels.every(({ dimension }) => isInteger(dimension.type));
  const factor = areWhole || high > 255 ? 1 : high > 1 ? 257 : 65535;
  const type = areWhole && high <= 255 ? "uint8" : "uint16";
  return selected.map((column): Selected => {
    if (!channels.includes(column)) return column;
    const { dimension, sql } = column;
    return isColor
      ? { dimension: { name: dimension.name, type }, sql: `round(${finite(sql)} * ${factor})` }
      : { dimension: { ...dimension, name: `Raw${dimension.name}` }, sql };
  });
}

/**
 * Gives doubles back the scale and offset that they were written from, where every value still
 * lies on that grid: other programs keep a file's metadata when they change its values.
 */
async function withGrids(
  database: Database,
  { table, grids }: Metadata,
  selected: Selected[],
): Promise<Selected[]> {
  const candidates = selected.flatMap(({ dimension, sql }, index) => {
    const grid = grids.find(({ name }) => name === dimension.name);
    if (!grid || dimension.type !== "double" || !isInteger(grid.type)) return [];
    const [scale, offset] = [grid.scale, grid.offset].map((number) => `'${number}'::DOUBLE`);
    const stored = `round((${sql} - ${offset}) / ${scale})`;
    const [lowest, highest] = rangeOf(grid.type);
    const fits = `${stored} * ${scale} + ${offset} = ${sql} AND ` +
      `${stored} >= ${lowest} AND ${stored} < ${highest + 1}`;
    return [{ index, fits, column: { dimension: dimensionOf(grid), sql: stored } }];
  });
  if (candidates.length === 0) return selected;
  const counts = candidates.map(({ fits }) => `count(*) FILTER ((${fits}) IS NOT TRUE)::DOUBLE`);
  const misfits = await database.numbers(`SELECT unnest([${counts.join()}]) FROM ${table}`);
  return candidates.filter((_, candidate) => misfits[candidate] === 0)
    .reduce((columns, { index, column }) => columns.with(index, column), selected);
}
