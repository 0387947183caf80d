/** The SQL that takes coordinates out of a column of points. */
import type { Database } from "../../duckdb/database.ts";
import type { FileColumn } from "./metadata.ts";

export interface Points {
  /** Rows to select from, if the file's own hold several points each. Columns keep their places. */
  readonly table?: string;
  /** X, Y, and Z if there is one. Each is null in a row that holds no point. */
  readonly coordinates: readonly string[];
  /** The measure that WKB allows beside the coordinates. */
  readonly measure?: string;
}

const [MULTIPOINT, WITH_Z, WITH_M, WITH_ZM] = [4, 1, 2, 3];

export function isWkb({ type }: FileColumn): boolean {
  return /^(BLOB|GEOMETRY(\(.*\))?)$/s.test(type);
}

/** For a list (as PDAL writes), a GeoArrow struct or WKB. `undefined` for any other column. */
export async function pointsIn(
  database: Database,
  table: string,
  columns: readonly FileColumn[],
  column: FileColumn,
): Promise<Points | undefined> {
  const sql = `#${columns.indexOf(column) + 1}`;
  if (/^(DOUBLE|FLOAT)\[\d?\]$/.test(column.type)) {
    const [longest] = await database.numbers(
      `SELECT coalesce(max(len(${sql})), 3)::DOUBLE FROM (FROM ${table} LIMIT 2048)`,
    );
    return { coordinates: (longest > 2 ? [1, 2, 3] : [1, 2]).map((item) => `${sql}[${item}]`) };
  }
  if (isWkb(column)) {
    return await wkbPoints(database, table, geometryOf(column, sql), `#${columns.length + 1}`);
  }
  const members = /^STRUCT\(x \w+, y \w+(, z \w+)?(, m \w+)?[,)]/i.exec(column.type);
  if (!members) return undefined;
  return {
    coordinates: [...members[1] ? "xyz" : "xy"].map((axis) => `(${sql}).${axis}`),
    measure: members[2] && `(${sql}).m`,
  };
}

export function geometryOf({ type }: FileColumn, sql: string): string {
  return type === "BLOB" ? `st_geomfromwkb(${sql})` : sql;
}

/** The numbers of each point in a point or a multipoint. Any other geometry has one null. */
export function numbersOfPoints(geometry: string): string {
  // Without its spatial extension DuckDB gives coordinates only as (exact) text.
  const pattern = "'^(?:MULTI)?POINT (?:Z?M? )?\\((.*)\\)$'";
  return `string_split(regexp_extract(st_astext(${geometry}), ${pattern}, 1), ', ')`;
}

async function wkbPoints(
  database: Database,
  table: string,
  geometry: string,
  nextColumn: string,
): Promise<Points> {
  // DuckDB turns any WKB into ISO's, little-endian, whose type counts its dimensions in thousands.
  const kind = `('0x' || hex(st_aswkb(${geometry})[3:3]) || hex(st_aswkb(${geometry})[2:2]))::INT`;
  const kinds = await database.numbers(
    `SELECT kind::DOUBLE FROM (SELECT DISTINCT ${kind} AS kind FROM ${table}) WHERE kind % 1000 IN (1, 4)`,
  );
  const has = (...wanted: number[]): boolean =>
    kinds.some((kind) => wanted.includes(Math.floor(kind / 1000)));
  const isMulti = kinds.some((kind) => kind % 1000 === MULTIPOINT);
  const each = numbersOfPoints(geometry);
  const point = isMulti ? nextColumn : `${each}[1]`;
  const numbers = `try_cast(string_split(${point}, ' ') AS DOUBLE[])`;
  const third = (wanted: string): string =>
    has(WITH_M) ? `if(${kind} // 1000 ${wanted} ${WITH_M}, ${numbers}[3], NULL)` : `${numbers}[3]`;
  const measures = [...has(WITH_ZM) ? [`${numbers}[4]`] : [], ...has(WITH_M) ? [third("=")] : []];
  return {
    table: isMulti ? `(SELECT *, unnest(coalesce(${each}, [NULL])) FROM ${table})` : undefined,
    coordinates: [`${numbers}[1]`, `${numbers}[2]`, ...has(WITH_Z, WITH_ZM) ? [third("<>")] : []],
    measure: measures.length > 0 ? `coalesce(${measures.join()})` : undefined,
  };
}
