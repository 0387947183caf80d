/** Look-ups in PROJ's copy of the EPSG dataset, which take milliseconds where PROJ takes tenths. */
import { fileURLToPath, loadSqlite, projFile } from "../deps.ts";

/** What the dataset says of a system that is not compound. */
export interface Registered {
  /** `projected`, `geographic 2D`, `geographic 3D`, `geocentric`, `vertical` or `engineering`. */
  readonly type: string;
  /** The unit of each axis, in metres or radians. Sexagesimal degrees have no size. */
  readonly units: readonly { readonly name: string; readonly size: number | null }[];
  readonly ellipsoid?: { readonly semiMajor: number; readonly flattening: number };
}

/** A method's name and its parameters. Angles are roughly in degrees, lengths in the grid's unit. */
export interface Projection {
  readonly method: string;
  readonly parameters: readonly (readonly [name: string, value: number])[];
}

const SYSTEM = `
  SELECT 'projected' AS type, coordinate_system_code AS axes, NULL AS datum FROM projected_crs
  WHERE auth_name = 'EPSG' AND code = ?1
  UNION ALL SELECT type, coordinate_system_code, datum_code FROM geodetic_crs
  WHERE auth_name = 'EPSG' AND code = ?1
  UNION ALL SELECT 'vertical', coordinate_system_code, NULL FROM vertical_crs
  WHERE auth_name = 'EPSG' AND code = ?1`;

const PARTS = `
  SELECT horiz_crs_code AS horizontal, vertical_crs_code AS vertical FROM compound_crs
  WHERE auth_name = 'EPSG' AND code = ?1`;

const AXIS_UNITS = `
  SELECT unit.name, conv_factor AS size FROM axis
  JOIN unit_of_measure unit ON unit.auth_name = uom_auth_name AND unit.code = uom_code
  WHERE coordinate_system_auth_name = 'EPSG' AND coordinate_system_code = ?1
  ORDER BY coordinate_system_order`;

const ELLIPSOID = `
  SELECT semi_major_axis * conv_factor AS semiMajor,
    coalesce(1 / inv_flattening, 1 - semi_minor_axis / semi_major_axis, 0) AS flattening
  FROM geodetic_datum datum
  JOIN ellipsoid ON ellipsoid.auth_name = ellipsoid_auth_name AND ellipsoid.code = ellipsoid_code
  JOIN unit_of_measure unit ON unit.auth_name = uom_auth_name AND unit.code = uom_code
  WHERE datum.auth_name = 'EPSG' AND datum.code = ?1`;

const LENGTH_UNIT = `
  SELECT conv_factor AS metres FROM unit_of_measure
  WHERE auth_name = 'EPSG' AND code = ?1 AND type = 'length'`;

const HEIGHTS_ON_DATUM = `
  SELECT system.code FROM vertical_crs system JOIN axis USING (coordinate_system_code)
  WHERE system.auth_name = 'EPSG' AND datum_code = ?1 AND orientation = 'up'
  ORDER BY deprecated, system.code`;

const DEPTH_AXIS = `
  SELECT 1 FROM vertical_crs system JOIN axis USING (coordinate_system_code)
  WHERE system.auth_name = 'EPSG' AND system.code = ?1 AND orientation = 'down'`;

const CONVERSION = `
  SELECT conversion.* FROM projected_crs system
  JOIN conversion ON conversion.auth_name = conversion_auth_name AND conversion.code = conversion_code
  WHERE system.auth_name = 'EPSG' AND system.code = ?1`;

const GEOCENTRIC = `
  SELECT code FROM geodetic_crs
  WHERE auth_name = 'EPSG' AND type = 'geocentric' AND NOT deprecated AND datum_code IN (
    SELECT datum_code FROM geodetic_crs WHERE auth_name = 'EPSG' AND code = ?1)
  ORDER BY code`;

const DATUM_OF_ALIAS = `
  SELECT DISTINCT code FROM alias_name
  WHERE table_name = 'vertical_datum' AND auth_name = 'EPSG' AND alt_name = ?1`;

/** Some ensembles, such as WGS 84's, span metres. Only the tight ones are listed. */
const DATUM_NAMES = `
  WITH datum AS (
    SELECT code, name, deprecated, ensemble_accuracy FROM geodetic_datum WHERE auth_name = 'EPSG'
    UNION ALL SELECT code, name, deprecated, ensemble_accuracy FROM vertical_datum
    WHERE auth_name = 'EPSG'),
  membership AS (
    SELECT member_code, ensemble_code FROM (
      SELECT * FROM geodetic_datum_ensemble_member
      UNION ALL SELECT * FROM vertical_datum_ensemble_member)
    JOIN datum ON code = ensemble_code WHERE ensemble_accuracy < 0.3)
  SELECT code, name, 0 AS isAlias, deprecated AS isWithdrawn, ensemble_code AS ensemble
  FROM datum LEFT JOIN membership ON member_code = code
  UNION ALL SELECT code, alt_name, 1, 0, NULL FROM alias_name
  WHERE auth_name = 'EPSG' AND table_name IN ('geodetic_datum', 'vertical_datum')
  UNION ALL SELECT datum_code, name, 1, 0, NULL FROM geodetic_crs
  WHERE auth_name = 'EPSG' AND type = 'geographic 2D' AND NOT deprecated`;

export interface DatumName {
  readonly code: number;
  readonly name: string;
  /** The name of a geographic system counts as an alias of its datum. */
  readonly isAlias: 0 | 1;
  readonly isWithdrawn: 0 | 1;
  /** The code of the ensemble that the datum is a member of. */
  readonly ensemble: number | null;
}

type Query = <Row>(sql: string, ...keys: (number | string)[]) => Row[];

/** The dataset stays open, since reading its schema takes longer than any look-up. */
let opening: Promise<Query> | undefined;

async function openDataset(): Promise<Query> {
  const [{ DatabaseSync }, file] = await Promise.all([loadSqlite(), projFile("proj.db")]);
  const database = new DatabaseSync(fileURLToPath(file), { readOnly: true });
  return (sql, ...keys) => database.prepare(sql).all(...keys).map((row) => ({ ...row }) as never);
}

async function lookUp<Result>(find: (query: Query) => Result): Promise<Result> {
  return find(await (opening ??= openDataset()));
}

/** The systems with these codes, a compound one as its two parts. Unknown codes are passed over. */
export function registeredSystems(codes: readonly number[]): Promise<Registered[]> {
  return lookUp((query) =>
    codes.flatMap((code) => query<object>(PARTS, code).flatMap(Object.values).concat(code))
      .flatMap((code) => query<{ type: string; axes: number; datum: number | null }>(SYSTEM, code))
      .map(({ type, axes, datum }): Registered => ({
        type,
        units: query(AXIS_UNITS, axes),
        ellipsoid: datum ? query<Registered["ellipsoid"]>(ELLIPSOID, datum)[0] : undefined,
      }))
  );
}

/** For a vertical system, or a compound one. */
export function isSystemOfDepths(code: number): Promise<boolean> {
  return lookUp((query) => {
    const vertical = query<{ vertical: number }>(PARTS, code).at(0)?.vertical ?? code;
    return query(DEPTH_AXIS, vertical).length > 0;
  });
}

/** For a projected system, or a compound one. */
export function projectionOfCode(code: number): Promise<Projection | undefined> {
  return lookUp((query) => {
    const grid = query<{ horizontal: number }>(PARTS, code).at(0)?.horizontal ?? code;
    const [row] = query<Record<string, unknown>>(CONVERSION, grid);
    return row && {
      method: String(row.method_name),
      parameters: Object.keys(row).filter((key) => /^param\d_name$/.test(key) && row[key])
        .map((key) => [String(row[key]), Number(row[key.replace("name", "value")])] as const),
    };
  });
}

/** The code of the geocentric system on the datum of this geographic one, if EPSG has any. */
export function geocentricBeside(code: number): Promise<number | undefined> {
  return lookUp((query) => query<{ code: number }>(GEOCENTRIC, code).at(0)?.code);
}

export function metresInUnit(code: number): Promise<number | undefined> {
  return lookUp((query) => query<{ metres: number }>(LENGTH_UNIT, code).at(0)?.metres);
}

/** The code of the first system of heights above this vertical datum. */
export function heightsOnDatum(datum: number): Promise<number | undefined> {
  return lookUp((query) => query<{ code: number }>(HEIGHTS_ON_DATUM, datum).at(0)?.code);
}

/** The vertical datum that goes by an abbreviation such as `NAVD88`, if only one does. */
export function verticalDatumCalled(alias: string): Promise<number | undefined> {
  return lookUp((query) => {
    const datums = query<{ code: number }>(DATUM_OF_ALIAS, alias);
    return datums.length === 1 ? datums[0].code : undefined;
  });
}

export function datumNames(): Promise<DatumName[]> {
  return lookUp((query) => query(DATUM_NAMES));
}
