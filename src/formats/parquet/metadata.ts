/** What a Parquet file's footer says: its columns, its rows and the keys that we understand. */
import type { Crs } from "../../cloud/crs.ts";
import type { Dimension } from "../../cloud/dimensions.ts";
import { type Database, quoteText } from "../../duckdb/database.ts";
import { CRS_KEY, GRIDS_KEY, SQL_TYPES } from "./engine.ts";

export interface FileColumn {
  readonly name: string;
  /** As DuckDB spells it. */
  readonly type: string;
}

export interface Metadata {
  /** The file's rows, for a FROM clause. */
  readonly table: string;
  readonly count: number;
  readonly columns: readonly FileColumn[];
  /** The name of the column that holds the positions, if they are not in X, Y and Z. */
  readonly geometry?: string;
  readonly crs?: Crs;
  /** The scales and offsets that the values had before they were written as doubles. */
  readonly grids: readonly Dimension[];
}

/** The parts of GeoParquet's `geo` key that are used. The file may hold anything. */
interface GeoMetadata {
  primary_column?: string;
  columns?: Record<string, { crs?: { id?: { authority?: string; code?: string } } | string }>;
}

export async function readMetadata(database: Database, source: string): Promise<Metadata> {
  // Folders named like `year=2024` would otherwise become columns.
  const table = `read_parquet(${source}, hive_partitioning = false)`;
  const columns = await database.text(
    `SELECT to_json(list({name: column_name, type: column_type})) FROM (DESCRIBE FROM ${table})`,
  );
  const [count] = await database.numbers(
    `SELECT num_rows::DOUBLE FROM parquet_file_metadata(${source})`,
  );
  const valueOf = (key: string): Promise<string | undefined> =>
    database.text(
      `SELECT value FROM parquet_kv_metadata(${source})
       WHERE key = encode(${quoteText(key)}) AND octet_length(value) > 0`,
    );
  const geo = parseOrIgnore(await valueOf("geo")) as GeoMetadata | undefined;
  const crs = await valueOf(CRS_KEY) ?? geoCrs(geo);
  const grids = parseOrIgnore(await valueOf(GRIDS_KEY));
  return {
    table,
    count,
    columns: JSON.parse(columns!),
    geometry: geo?.primary_column,
    crs: crs === undefined ? undefined : { text: crs },
    grids: Array.isArray(grids) ? grids.filter(isGrid) : [],
  };
}

function parseOrIgnore(json: string | undefined): unknown {
  try {
    return JSON.parse(json ?? "null");
  } catch {
    return undefined;
  }
}

function isGrid(grid: Dimension | null): boolean {
  return Object.hasOwn(SQL_TYPES, grid?.type ?? "") && Number.isFinite(grid!.scale) &&
    Number.isFinite(grid!.offset);
}

/** GeoParquet gives PROJJSON; a missing `crs` means longitude and latitude, and null unknown. */
function geoCrs(geo: GeoMetadata | undefined): string | undefined {
  const column = geo?.columns?.[String(geo.primary_column)];
  if (!column || column.crs === null) return undefined;
  if (column.crs === undefined) return "EPSG:4326";
  if (typeof column.crs === "string") return column.crs || undefined;
  const { id } = column.crs;
  return id?.authority && id.code ? `${id.authority}:${id.code}` : JSON.stringify(column.crs);
}
