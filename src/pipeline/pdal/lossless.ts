/** Makes PDAL's writers keep precision and fields, as ours do, where their options do not say. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import { featuresOf } from "../../formats/las/point_formats.ts";
import { lasSourceOf } from "../../formats/las/source.ts";
import { isReader } from "../graph.ts";
import type { StageSpec } from "../json/stage_spec.ts";
import { StageOptions } from "../stage_options.ts";
import type { PdalStage } from "./program.ts";

const LAS_WRITERS = ["writers.las", "writers.copc"];

/** After these, points may lie off the grid on which their file stored them. */
const MOVING_FILTERS = new RegExp(
  "^filters\\.(reprojection|projpipeline|transformation|georeference|straighten|icp|cpd|teaser|" +
    "poisson|voxeldownsize|python|matlab)$",
);
const SETS_POSITION = /(^|,)\s*[XYZ]\s*(=[^>=]|\[)|=>?\s*[XYZ]\s*(,|$)/i;

/** `before` are the stages that precede `spec` in its call, which starts from `header`'s points. */
export function writerDefaults(
  spec: StageSpec,
  before: readonly StageSpec[],
  header: CloudHeader,
): Record<string, string> {
  const options = new StageOptions(spec.options);
  if (spec.type === "writers.ply" && !spec.options.has("precision")) {
    return { storage_mode: "little endian" };
  }
  if (!LAS_WRITERS.includes(spec.type)) return {};
  const moved = before.some(movesPoints);
  const readsLas = before.some(({ type }) => type === "readers.las" || type === "readers.copc");
  const forward = spec.options.has("forward") ? options.list("forward") : [
    // A forwarded point format might not exist in a version that the options ask for.
    ...spec.options.has("minor_version") ? ["global_encoding"] : ["header"],
    "vlr",
    ...readsLas && !moved ? ["scale", "offset"] : [],
  ];
  const defaults: Record<string, string> = { extra_dims: "all", forward: forward.join(",") };
  for (const axis of POSITION) {
    const grid = moved ? undefined : header.dimensions.find(({ name }) => name === axis);
    for (const part of ["scale", "offset"] as const) {
      const option = `${part}_${axis.toLowerCase()}`;
      if (forward.some((item) => ["all", part, option].includes(item))) continue;
      defaults[option] = String(grid?.[part] ?? "auto");
    }
  }
  return defaults;
}

function movesPoints({ type, options }: StageSpec): boolean {
  if (type !== "filters.assign" && type !== "filters.ferry") return MOVING_FILTERS.test(type);
  return [...options].some(([name, values]) =>
    name !== "where" && values.some((value) => SETS_POSITION.test(value))
  );
}

/** Readers of no points that show PDAL the inputs' LAS headers, if a writer would forward them. */
export function headerReaders(specs: readonly StageSpec[], header: CloudHeader): PdalStage[] {
  if (specs.some(isReader) || !specs.some(({ type }) => LAS_WRITERS.includes(type))) return [];
  return header.origins.flatMap((origin) => {
    const las = lasSourceOf(origin)?.header;
    if (!las || las.minorVersion > 4 || featuresOf(las.pointFormat).includes("waveform")) return [];
    const crs = { nosrs: true, override_srs: header.crs?.text };
    return [{ type: "readers.las", filename: origin.path, count: 0, ...crs }];
  });
}
