/** Brings columns to the types that a cloud expects of colour, and that scaled values once had. */
import {
  COLOR,
  type Dimension,
  isInteger,
  rangeOf,
  type ScalarType,
} from "../../cloud/dimensions.ts";
import { dimensionOf } from "../../cloud/layout.ts";
import type { Database } from "../../duckdb/database.ts";

/** Once cast to the dimension's type, `sql` gives its stored values. It holds no user's text. */
export interface Selected {
  readonly dimension: Dimension;
  readonly sql: string;
}

/** Colour in any type but the two that a cloud allows, converted by the range of its values. */
export async function withWholeColors(
  database: Database,
  table: string,
  selected: Selected[],
  warn: (message: string) => void,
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
export async function withGrids(
  database: Database,
  table: string,
  grids: readonly Dimension[],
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
