/** What a Parquet file's footer says: its columns, its rows and the keys that we understand. */
import type { TimeBase } from "../../cloud/cloud.ts";
import type { Crs } from "../../cloud/crs.ts";
import type { Dimension } from "../../cloud/dimensions.ts";
import { type Database, quoteText } from "../../duckdb/database.ts";
import { crsOfGeoColumn, crsOfLogicalType, parseOrIgnore } from "./column_crs.ts";
import { CRS_KEY, GRIDS_KEY, SQL_TYPES, TIME_BASE_KEY } from "./engine.ts";

export interface FileColumn {
  readonly name: string;
  /** As DuckDB spells it. */
  readonly type: string;
  /** Whether the file declares it one, and so gives it a `crs` or none. */
  readonly isGeometry?: boolean;
  readonly crs?: Crs;
}

export interface Metadata {
  /** The file's rows, for a FROM clause. */
  readonly table: string;
  readonly count: number;
  readonly columns: readonly FileColumn[];
  /** The name of GeoParquet's primary column. */
  readonly primary?: string;
  /** The system of the columns X, Y and Z. */
  readonly crs?: Crs;
  readonly timeBase?: TimeBase;
  /** The scales and offsets that the values had before they were written as doubles. */
  readonly grids: readonly Dimension[];
}

/** The parts of GeoParquet's `geo` key that are used. The file may hold anything. */
interface GeoMetadata {
  primary_column?: string;
  columns?: Record<string, { crs?: unknown } | null>;
}

export async function readMetadata(database: Database, source: string): Promise<Metadata> {
  const rowsOf = async <Row>(row: string, from: string): Promise<Row[]> =>
    JSON.parse((await database.text(`SELECT to_json(coalesce(list(${row}), [])) FROM ${from}`))!);
  const valueOf = (key: string): Promise<string | undefined> =>
    database.text(
      `SELECT value FROM parquet_kv_metadata(${source})
       WHERE key = encode(${quoteText(key)}) AND octet_length(value) > 0`,
    );
  // Folders named like `year=2024` would otherwise become columns.
  const table = `read_parquet(${source}, hive_partitioning = false)`;
  const described = await rowsOf<FileColumn>(
    "{name: column_name, type: column_type}",
    `(DESCRIBE FROM ${table})`,
  );
  const natives = await rowsOf<FileColumn>(
    "{name: name, type: logical_type}",
    `parquet_schema(${source}) WHERE logical_type LIKE 'Geo%'`,
  );
  const geo = parseOrIgnore(await valueOf("geo")) as GeoMetadata | undefined;
  const columns: FileColumn[] = [];
  for (const column of described) {
    const listed = Object.hasOwn(geo?.columns ?? {}, column.name) && geo!.columns![column.name];
    const native = natives.find(({ name }) => name === column.name);
    const crs = listed && (listed.crs !== undefined || !native)
      ? crsOfGeoColumn(listed.crs)
      : native && await crsOfLogicalType(native.type, valueOf);
    const isGeometry = Boolean(listed || native) || column.name === geo?.primary_column;
    columns.push({ ...column, isGeometry, crs });
  }
  const [count] = await database.numbers(
    `SELECT num_rows::DOUBLE FROM parquet_file_metadata(${source})`,
  );
  const crs = await valueOf(CRS_KEY);
  const grids = parseOrIgnore(await valueOf(GRIDS_KEY));
  const timeBase = await valueOf(TIME_BASE_KEY) ?? "";
  return {
    table,
    count,
    columns,
    primary: geo?.primary_column,
    crs: crs === undefined ? undefined : { text: crs },
    timeBase: timeBase === "week"
      ? timeBase
      : /^\d+$/.test(timeBase)
      ? Number(timeBase)
      : undefined,
    grids: Array.isArray(grids) ? grids.filter(isGrid) : [],
  };
}

function isGrid(grid: Dimension | null): boolean {
  return Object.hasOwn(SQL_TYPES, grid?.type ?? "") && Number.isFinite(grid!.scale) &&
    Number.isFinite(grid!.offset) && grid!.textBytes === undefined;
}
