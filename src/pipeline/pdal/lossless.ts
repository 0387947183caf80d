/** Makes PDAL's writers keep precision and fields, as ours do, where their options do not say. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { CloudHeader } from "../../cloud/cloud.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import { AxisSurvey } from "../../formats/las/grid_choice.ts";
import { featuresOf } from "../../formats/las/point_formats.ts";
import { lasSourceOf } from "../../formats/las/source.ts";
import { OF_OWN_POINTS } from "../../formats/las/vlr.ts";
import { isReader } from "../graph.ts";
import type { StageSpec } from "../json/stage_spec.ts";
import { StageOptions } from "../stage_options.ts";
import type { View } from "../views.ts";
import { movesPoints, readOneGrid } from "./positions.ts";
import { needsSurvey, PositionSurvey } from "./precision.ts";
import type { PdalStage } from "./program.ts";

function writesLas({ type }: StageSpec): boolean {
  return ["writers.las", "writers.copc", "writers.nitf"].includes(type);
}

/** PDAL needs LASzip's record to read a file, and forwards it to none. */
const UNFORWARDED_VLRS = OF_OWN_POINTS.filter((kind) => !kind.startsWith("laszip")).join(",");

/** Hides the indexes and statistics that a LAS writer among `all` would take over. */
export function readerDefaults(spec: StageSpec, all: readonly StageSpec[]): Record<string, string> {
  return spec.type === "readers.las" && all.some(writesLas) ? { ignore_vlr: UNFORWARDED_VLRS } : {};
}

/** `before` are the stages that precede `spec` in its call, which starts from `header`'s points. */
export function writerDefaults(
  spec: StageSpec,
  before: readonly StageSpec[],
  header: CloudHeader,
): Record<string, string> {
  const options = new StageOptions(spec.options);
  if (!writesLas(spec)) return {};
  const moved = before.some(movesPoints);
  const hasOneGrid = readOneGrid(before);
  const forward = spec.options.has("forward") ? options.list("forward") : [
    // A forwarded point format might not exist in a version that the options ask for.
    ...spec.options.has("minor_version") ? ["global_encoding"] : ["header"],
    "vlr",
    ...hasOneGrid && !moved ? ["scale", "offset"] : [],
  ];
  // Where PDAL has no grid to forward, or several, it falls back on centimetres from zero.
  const leavesGridToPdal = hasOneGrid || (moved && header.origins.some(lasSourceOf));
  const defaults: Record<string, string> = { extra_dims: "all", forward: forward.join(",") };
  for (const axis of POSITION) {
    const grid = moved ? undefined : header.dimensions.find(({ name }) => name === axis);
    for (const part of ["scale", "offset"] as const) {
      const option = `${part}_${axis.toLowerCase()}`;
      if (leavesGridToPdal && forward.some((item) => ["all", part, option].includes(item))) {
        continue;
      }
      defaults[option] = String(grid?.[part] ?? "auto");
    }
  }
  return defaults;
}

/**
 * Watches the views go by, if a writer among `specs` must be told how precise their positions are.
 * Once they were read, `measured` is their header with the coarsest grid that holds each axis.
 */
export function surveyGrids(
  specs: readonly StageSpec[],
  views: readonly View[],
  header: CloudHeader,
): {
  watched: View[];
  positions: PositionSurvey;
  measured(warn: (message: string) => void): CloudHeader;
} {
  const surveys = header.dimensions
    .filter(({ name, scale }) => POSITION.some((axis) => axis === name) && scale === undefined)
    .filter(() => specs.some(writesLas))
    .map(({ name }) => new AxisSurvey(name, header.origins));
  const positions = new PositionSurvey();
  const watchers = [...surveys, ...specs.some(needsSurvey) ? [positions] : []];
  return {
    positions,
    watched: views.map((view) => ({
      header: view.header,
      async *batches(): AsyncIterable<PointBatch> {
        for await (const batch of view.batches()) {
          for (const survey of watchers) survey.add(batch);
          yield batch;
        }
      },
    })),
    measured: (warn) => ({
      ...header,
      dimensions: header.dimensions.map((dimension) => ({
        ...dimension,
        ...surveys.find(({ name }) => name === dimension.name)?.choose({}, false, warn),
      })),
    }),
  };
}

/** Readers of no points that show PDAL the inputs' LAS headers, if a writer would forward them. */
export function headerReaders(specs: readonly StageSpec[], header: CloudHeader): PdalStage[] {
  if (specs.some(isReader) || !specs.some(writesLas)) return [];
  return header.origins.flatMap((origin) => {
    const { header: las, path: filename } = lasSourceOf(origin) ?? {};
    if (!las || las.minorVersion > 4 || featuresOf(las.pointFormat).includes("waveform")) return [];
    const crs = { nosrs: true, override_srs: header.crs?.text };
    return [{ type: "readers.las", filename, count: 0, ignore_vlr: UNFORWARDED_VLRS, ...crs }];
  });
}
