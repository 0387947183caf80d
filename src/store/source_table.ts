/**
 * How a kept store lists the input's points. DuckDB's time goes by the number and width of the
 * values, so positions stay as the input encodes them, and the view `_source` works out the rest.
 */
import type { Column } from "../cloud/dimensions.ts";
import type { IdType } from "./schema.ts";
import { tallyVoxels, type VoxelGrid, voxelSql } from "./voxel_grid.ts";

export interface SourceFormat {
  readonly positionType: "int32" | "float" | "double";
  /** For integers. */
  readonly scales: readonly number[];
  readonly offsets: readonly number[];
  readonly voxels: VoxelGrid;
}

/** The fields of `_positions`, and the columns of `_voxel_tallies`. */
export interface SourceColumns {
  readonly positions: readonly Column[];
  readonly tallies: readonly Column[];
}

const SQL_TYPES = { int32: "INTEGER", float: "FLOAT", double: "DOUBLE" };
const AXES = ["x", "y", "z"];

export function sourceDefinition(
  { positionType, scales, offsets, voxels }: SourceFormat,
  idType: IdType,
): string {
  const decoded = AXES.map((name, axis) =>
    positionType === "int32"
      ? `point.${name} * '${scales[axis]}'::DOUBLE + '${offsets[axis]}'::DOUBLE AS ${name}`
      : `point.${name}::DOUBLE AS ${name}`
  );
  // DuckDB spends a quarter of an append on counting distinct values, but not those of a STRUCT.
  // Its fields take no compression of their own, so one is forced, which spares trying them all.
  return `
    SET force_compression = '${positionType === "int32" ? "bitpacking" : "uncompressed"}';
    CREATE OR REPLACE TABLE _positions (
      point STRUCT(id ${idType}, ${AXES.map((name) => `${name} ${SQL_TYPES[positionType]}`)}));
    CREATE OR REPLACE TABLE _voxel_tallies (voxel BIGINT, points INTEGER);
    CREATE OR REPLACE VIEW _source AS
    SELECT id, ${
    voxelSql(voxels)
  } AS voxel, x, y, z FROM (SELECT point.id, ${decoded} FROM _positions)`;
}

export function sourceColumns(
  ids: Uint32Array | BigInt64Array,
  positions: Float64Array,
  format: SourceFormat,
): SourceColumns {
  const { positionType, scales, offsets, voxels } = format;
  const encoded = AXES.map((_, axis) => {
    if (positionType === "int32") return stepsAlong(axis, positions, scales[axis], offsets[axis]);
    const values = new (positionType === "float" ? Float32Array : Float64Array)(ids.length);
    for (let point = 0; point < ids.length; point++) values[point] = positions[3 * point + axis];
    return values;
  });
  return { positions: [ids, ...encoded], tallies: tallyVoxels(positions, voxels) };
}

function stepsAlong(
  axis: number,
  positions: Float64Array,
  scale: number,
  offset: number,
): Int32Array {
  const steps = new Int32Array(positions.length / 3), perStep = 1 / scale;
  for (let point = 0; point < steps.length; point++) {
    steps[point] = Math.floor((positions[3 * point + axis] - offset) * perStep + 0.5);
  }
  return steps;
}
