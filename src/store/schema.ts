/**
 * The schema of a kept store. The views are public (docs/reference/store.md); the tables,
 * whose names start with an underscore, are not. A change to either, to the layout of a page or to
 * the saved run state needs a new format version and a migration.
 */

export const FORMAT_VERSION = 4;

/** Ids are BIGINT only in the views of a cluster run of over 2³² points. */
export type IdType = "UINTEGER" | "BIGINT";

const idColumn = (type: IdType): string => `id ${type} USING COMPRESSION uncompressed`;
const COST = "cost DOUBLE USING COMPRESSION uncompressed";

export const survivorColumns = (id: IdType): string =>
  `${idColumn(id)}, voxel BIGINT USING COMPRESSION rle, ${COST}`;

export const schemaFor = (id: IdType): string => `
CREATE TABLE poissondisk (
  format_version INTEGER NOT NULL, options VARCHAR NOT NULL, inputs VARCHAR NOT NULL);
CREATE TABLE _state (name VARCHAR NOT NULL, value VARCHAR NOT NULL);

-- Ingest replaces it by a view: see source_table.ts. Formats 1 and 2 fill it.
CREATE TABLE _source (id UINTEGER, voxel BIGINT, x DOUBLE, y DOUBLE, z DOUBLE);
CREATE TABLE _survivors (${survivorColumns(id)});
CREATE TABLE _removals (${idColumn(id)}, round INTEGER, ${COST});
CREATE TABLE _rounds (
  round INTEGER, remaining BIGINT, removed BIGINT, w_up DOUBLE,
  dirty BIGINT, voxels_skipped BIGINT, seconds DOUBLE);
CREATE TABLE _voxel_costs (
  round INTEGER, voxel BIGINT, points BIGINT, min_cost DOUBLE, mean_cost DOUBLE, max_cost DOUBLE);
CREATE TABLE _voxels (
  id BIGINT, ix BIGINT, iy BIGINT, iz BIGINT,
  min_x DOUBLE, min_y DOUBLE, min_z DOUBLE, max_x DOUBLE, max_y DOUBLE, max_z DOUBLE,
  points BIGINT);
CREATE TABLE _voxel_links (voxel BIGINT, neighbour BIGINT);

CREATE VIEW rounds AS SELECT * FROM _rounds ORDER BY round;
CREATE VIEW voxel_costs AS SELECT * FROM _voxel_costs;
CREATE VIEW voxel_neighbours AS SELECT * FROM _voxel_links;

CREATE VIEW voxels AS
SELECT _voxels.*, coalesce(survivors.kept, 0) AS kept
FROM _voxels LEFT JOIN (SELECT voxel, count(*) AS kept FROM _survivors GROUP BY voxel) survivors
  ON survivors.voxel = _voxels.id;

CREATE VIEW points AS
SELECT _source.id::BIGINT AS id, _source.voxel, x, y, z,
  coalesce(_survivors.cost, _removals.cost) AS cost,
  _survivors.id IS NOT NULL AS kept,
  CASE WHEN _survivors.id IS NULL THEN coalesce(_removals.round, 0) END AS removed_round
FROM _source
  LEFT JOIN _survivors ON _survivors.id = _source.id
  LEFT JOIN _removals ON _removals.id = _source.id
WHERE EXISTS (FROM _state WHERE name = 'run');
`;
