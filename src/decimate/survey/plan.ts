/** Decides, from the survey, how many points to keep, and how to store them. */
import { UsageError } from "../../cloud/errors.ts";
import { longestEdge } from "../../kernel/box.ts";
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { NO_TERMS, traitPlaces } from "../../kernel/cost_terms.ts";
import { preThin } from "../../kernel/pre_thin.ts";
import { canNumberVoxels, type VoxelGrid, voxelGrid } from "../../store/voxel_grid.ts";
import type { Model } from "../blocks/neighbourhood.ts";
import type { Settings } from "../options.ts";
import { measure, type Metric } from "../source/metric.ts";
import type { Sample } from "../source/pieces.ts";
import type { Reading } from "../source/read_points.ts";
import type { Plan, Run, Survey } from "../state.ts";
import { type EdgeGuesser, edgeGuesser } from "./cell_size.ts";

/** On a surface, a dart has about this many squares of its radius to itself. */
const CELLS_PER_DART = 1.4;
const POINTS_PER_VOXEL = 4096;
/** With fewer copies of any position in the sample, no block outgrows this many times its size. */
const MASS_OF_COPIES = 4;

/** `sample` is in the input's coordinates. */
export function planFrom(run: Run, survey: Survey, sample: Sample): Plan {
  return {
    ...survey,
    target: targetOf(run.settings, survey.eligible),
    voxels: planVoxels(run.settings, survey, edgeGuesser(withoutCopies(sample))),
    model: modelFor(run, survey.reading),
  };
}

export function modelFor(
  { settings: { k, buffer }, executor }: Run,
  { metric, terms }: Reading,
): Model {
  return { format: executor.formatFor(metric, traitPlaces(terms).width), terms, k, buffer };
}

/** A guess at the radius with which darts leave `target` points. `sample` is a measured one. */
export function guessRadius(sample: Sample, target: number): number {
  return edgeGuesser(sample)(CELLS_PER_DART * target);
}

/** It is off the bounds by an odd amount, so that walls at round coordinates lie on no cell border. */
export function gridOf(
  { heaviest, reading: { terms } }: Plan,
  sample: Sample,
  edge: number,
): CellGrid {
  const along = (axis: number): number =>
    (sample.positions[axis] ?? 0) - edge * (0.31 + 0.17 * axis);
  return { edge, origin: [along(0), along(1), along(2)], heaviest, terms };
}

/** Voxels are in the input's coordinates, however distances are measured. */
function planVoxels(
  settings: Settings,
  { eligible, box }: Survey,
  guessEdge: EdgeGuesser,
): VoxelGrid {
  const bounds = eligible > 0 ? box : [0, 0, 0, 0, 0, 0];
  let voxels = voxelGrid(
    settings.voxel_size ?? roundEdge(guessEdge(eligible / POINTS_PER_VOXEL)),
    bounds,
  );
  while (!canNumberVoxels(voxels) && settings.voxel_size === undefined) {
    voxels = voxelGrid(10 * voxels.edge, bounds);
  }
  if (!canNumberVoxels(voxels) && settings.store !== undefined) {
    throw new UsageError(
      `voxel_size ${settings.voxel_size} is too small to number the voxels of a cloud ` +
        `${longestEdge(box).toPrecision(3)} across`,
    );
  }
  return voxels;
}

function targetOf(
  { ratio, count }: { ratio?: number; count?: number },
  eligible: number,
): number | undefined {
  if (ratio !== undefined) return Math.min(eligible, Math.max(1, Math.round(ratio * eligible)));
  return count === undefined ? undefined : Math.min(count, eligible);
}

/** The nearest of 1, 2 and 5 times a power of ten. */
function roundEdge(edge: number): number {
  const exponent = Math.floor(Math.log10(edge));
  const leading = edge / 10 ** exponent;
  return Number(`${leading < 1.4 ? 1 : leading < 3.2 ? 2 : leading < 7 ? 5 : 10}e${exponent}`);
}

/** The distinct measured positions of the survey's sample. */
export function measuredSample(sample: Sample, metric: Metric | undefined): Sample {
  return withoutCopies({ ...sample, positions: measure(sample.positions.slice(), metric) });
}

/** Coincident points become one in the store, so they must count as one when space is cut up. */
export function withoutCopies({ positions, share }: Sample): Sample {
  const ids = new Uint32Array(positions.length / 3);
  const grid: CellGrid = { edge: 0, origin: [0, 0, 0], heaviest: 1, terms: NO_TERMS };
  const firsts = preThin({ positions, ids, traits: new Float32Array(0) }, grid);
  const distinct = new Float64Array(3 * firsts.length)
    .map((_, at) => positions[3 * firsts[Math.floor(at / 3)] + at % 3]);
  return { positions: distinct, share, hasCopies: holdsMassOfCopies(positions, firsts) };
}

/** `firsts` are the rising indices of one point at each position. */
function holdsMassOfCopies(positions: Float64Array, firsts: Int32Array): boolean {
  const copies = new Map<string, number>();
  for (let point = 0, next = 0; point < positions.length / 3; point++) {
    if (point === firsts[next]) next++;
    else {
      const key = positions.subarray(3 * point, 3 * point + 3).join();
      if (copies.set(key, (copies.get(key) ?? 0) + 1).get(key) === MASS_OF_COPIES) return true;
    }
  }
  return false;
}
