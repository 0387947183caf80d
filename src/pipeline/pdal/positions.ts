/** What PDAL's stages do to the grid on which positions lie. */
import { attempt } from "../../cloud/errors.ts";
import { readExactly } from "../../cloud/file_io.ts";
import { filenameOf, isReader } from "../graph.ts";
import type { StageSpec } from "../json/stage_spec.ts";

/** In a LAS header: the scales and then the offsets. */
const [GRID_START, GRID_BYTES] = [131, 48];

/** After these, points may lie off the grid on which their file stored them. */
const MOVING_FILTERS = new RegExp(
  "^filters\\.(reprojection|projpipeline|transformation|georeference|straighten|icp|cpd|teaser|" +
    "poisson|voxeldownsize|python|matlab)$",
);
const SETS_POSITION = /(^|,)\s*[XYZ]\s*(=[^>=]|\[)|=>?\s*[XYZ]\s*(,|$)/i;

export function movesPoints({ type, options }: StageSpec): boolean {
  if (type !== "filters.assign" && type !== "filters.ferry") return MOVING_FILTERS.test(type);
  return [...options].some(([name, values]) =>
    name !== "where" && values.some((value) => SETS_POSITION.test(value))
  );
}

export function readsLas({ type }: StageSpec): boolean {
  return type === "readers.las" || type === "readers.copc";
}

/** Whether the readers among `specs` are known to give PDAL one LAS grid, which it can forward. */
export function readOneGrid(specs: readonly StageSpec[]): boolean {
  const readers = specs.filter(isReader);
  if (readers.length === 0 || !readers.every(readsLas)) return false;
  if (readers.length === 1) return true;
  const [first, ...others] = readers.map((reader) => attempt(() => gridOf(filenameOf(reader)!)));
  return first !== undefined && others.every((grid) => grid === first);
}

function gridOf(path: string): string {
  using file = Deno.openSync(path);
  return readExactly(file, GRID_START, new Uint8Array(GRID_BYTES)).join();
}
