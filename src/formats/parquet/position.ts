/** Finds a file's positions, in columns X, Y and Z or in a column of points, and their CRS. */
import { type Crs, crsName } from "../../cloud/crs.ts";
import { canonicalName } from "../../cloud/dimensions.ts";
import type { Database } from "../../duckdb/database.ts";
import type { FileColumn, Metadata } from "./metadata.ts";
import { geometryOf, isWkb, numbersOfPoints, type Points, pointsIn } from "./points.ts";

export interface Position {
  /** The column of points, unless X and Y have columns of their own. */
  readonly column?: FileColumn;
  readonly points?: Points;
  /** A geometry column that holds the same X and Y again. */
  readonly repeat?: FileColumn;
  readonly crs?: Crs;
}

const COMPARED_ROWS = 2048;

export async function findPosition(
  database: Database,
  metadata: Metadata,
  numeric: readonly FileColumn[],
  warn: (message: string) => void,
): Promise<Position> {
  const { table, columns } = metadata;
  const candidates = columns.filter((column) =>
    !numeric.includes(column) &&
    (column.isGeometry || ["xyz", "geometry", "wkb"].includes(column.name.toLowerCase()))
  );
  const primary = candidates.find(({ name }) => name === metadata.primary) ??
    candidates.find(({ isGeometry }) => isGeometry);
  const axes = ["X", "Y"].flatMap((axis) =>
    numeric.find(({ name }) => canonicalName(name) === axis) ?? []
  );
  let found: Position = {};
  if (axes.length < 2) {
    // A list or a struct is far quicker to read than the WKB that PDAL writes beside it.
    const column = candidates.find((one) =>
      !isWkb(one) && !one.isGeometry && one.type !== "VARCHAR"
    ) ??
      primary ?? candidates.at(0);
    const points = column && await pointsIn(database, table, columns, column);
    if (!points) return {};
    found = { column, points };
    if (column.isGeometry) return { ...found, crs: column.crs ?? metadata.crs };
  }
  const xy = found.points?.coordinates ?? axes.map((axis) => `#${columns.indexOf(axis) + 1}`);
  if (primary && await repeats(database, metadata, primary, xy)) {
    return { ...found, repeat: primary, crs: metadata.crs ?? primary.crs };
  }
  if (primary?.crs && !metadata.crs) {
    warn(
      `X and Y have no coordinate system: ${crsName(primary.crs)} is that of the column ` +
        `${JSON.stringify(primary.name)}, which holds other positions`,
    );
  }
  return { ...found, crs: metadata.crs };
}

/** Whether the first points of a geometry column lie at `x` and `y`, but for a float's rounding. */
async function repeats(
  database: Database,
  { table, columns }: Metadata,
  column: FileColumn,
  [x, y]: readonly string[],
): Promise<boolean> {
  const geometry = geometryOf(column, `#${columns.indexOf(column) + 1}`);
  const others = isWkb(column)
    ? [1, 2].map((axis) =>
      `try_cast(string_split(${numbersOfPoints(geometry)}[1], ' ')[${axis}] AS DOUBLE)`
    )
    : (await pointsIn(database, table, columns, column))?.coordinates;
  if (!others) return false;
  const agree = [x, y].map((own, axis) =>
    `abs(${own}::DOUBLE - ${others[axis]}) <= 2e-7 * abs(${others[axis]})`
  ).join(" AND ");
  const [verdict] = await database.numbers(
    `SELECT coalesce(bool_and(${agree}), count(*) = 0)::INT::DOUBLE
     FROM (FROM ${table} LIMIT ${COMPARED_ROWS})`,
  );
  return verdict === 1;
}
