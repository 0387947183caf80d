/** What PDAL's stages do to the grid on which positions lie. */
import type { StageSpec } from "../json/stage_spec.ts";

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
