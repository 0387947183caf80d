/** Decides, from the survey, how many points to keep and on which grids to work. */
import { UsageError } from "../../cloud/errors.ts";
import { longestEdge } from "../../kernel/box.ts";
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { NO_TERMS } from "../../kernel/cost_terms.ts";
import { preThin } from "../../kernel/pre_thin.ts";
import { canNumberVoxels, type VoxelGrid, voxelGrid } from "../../store/voxel_grid.ts";
import type { Engine } from "../engine.ts";
import { settlesPoints } from "../options.ts";
import { measure, type Metric } from "../source/metric.ts";
import type { Plan, Survey } from "../state.ts";
import { type EdgeGuesser, edgeGuesser, measureEdge } from "./cell_size.ts";
import { dartStyleOf } from "./dart_style.ts";
import { type Findings, type Sample, warnAbout } from "./survey.ts";

/** Pre-thinning that would leave more than this share is not worth its passes. */
const MOST_LEFT = 0.85;
/** The census cannot size a grid that leaves less than this share, or so few cells. */
const LEAST_LEFT = 1 / 256, LEAST_CELLS = 64;
/** Cells this many radii wide leave about three times the points that the radius will. */
const EDGE_IN_RADII = 0.7;
/** On a surface, a dart has about this many squares of its radius to itself. */
const CELLS_PER_DART = 1.4;
const POINTS_PER_VOXEL = 4096;
/** With fewer copies of any position in the sample, no block outgrows this many times its size. */
const MASS_OF_COPIES = 4;

/** What ingest needs: the plan, and a sample by which to cut space into blocks. */
export interface Surveyed {
  readonly plan: Plan;
  readonly sample: Sample;
}

export async function planFrom(engine: Engine, findings: Findings): Promise<Surveyed> {
  const { survey, sample: asGiven } = findings;
  warnAbout(survey, engine);
  const { metric } = survey.reading;
  const sample = measuredSample(asGiven, metric);
  const guessEdge = edgeGuesser(sample);
  const voxels = planVoxels(
    engine,
    survey,
    metric ? edgeGuesser(withoutCopies(asGiven)) : guessEdge,
  );
  return { plan: { ...await planRun(engine, survey, sample, guessEdge), voxels }, sample };
}

async function planRun(
  engine: Engine,
  survey: Survey,
  sample: Sample,
  guessEdge: EdgeGuesser,
): Promise<Omit<Plan, "voxels">> {
  const { settings, model: { terms } } = engine;
  const { eligible, heaviest } = survey;
  const target = targetOf(settings, eligible);
  // Off the bounds by an odd amount, so that walls at round coordinates do not lie on cell borders.
  const originFor = (edge: number): [number, number, number] =>
    [0, 1, 2].map((axis) => (sample.positions[axis] ?? 0) - edge * (0.31 + 0.17 * axis)) as [
      number,
      number,
      number,
    ];
  const gridOf = (edge: number): CellGrid => ({ edge, origin: originFor(edge), heaviest, terms });

  if (terms.preferred) {
    const likelyRadius = target && guessEdge(CELLS_PER_DART * target);
    return { ...survey, target, grid: gridOf(0), likelyRadius };
  }
  let edge = 0;
  // The cost terms make the spacing vary, which darts of one radius cannot follow.
  const throwsDarts = settlesPoints(settings.mode) && eligible > (target ?? 0) &&
    (target === undefined || survey.areTermsNeutral);
  if (throwsDarts) {
    edge = dartStyleOf(settings).edge * (settings.radius ?? guessEdge(CELLS_PER_DART * target!));
  } else if (settings.mode !== "paper" && target === undefined) {
    edge = EDGE_IN_RADII * settings.radius!;
  } else if (settings.mode !== "paper" && eligible > 0) {
    const surplus = surplusFor(target!);
    const cells = Math.max(surplus * target!, LEAST_LEFT * eligible, LEAST_CELLS);
    if (cells <= MOST_LEFT * eligible) {
      edge = await measureEdge(engine, survey, gridOf(guessEdge(cells)), cells);
    }
  }
  return { ...survey, target, grid: gridOf(edge), throwsDarts };
}

/** Voxels are in the input's coordinates, however distances are measured. */
function planVoxels(engine: Engine, { eligible, box }: Survey, guessEdge: EdgeGuesser): VoxelGrid {
  const { settings } = engine;
  const bounds = eligible > 0 ? box : [0, 0, 0, 0, 0, 0];
  let voxels = voxelGrid(
    settings.voxel_size ?? roundEdge(guessEdge(eligible / POINTS_PER_VOXEL)),
    bounds,
  );
  while (!canNumberVoxels(voxels) && settings.voxel_size === undefined) {
    voxels = voxelGrid(10 * voxels.edge, bounds);
  }
  if (!canNumberVoxels(voxels) && engine.history) {
    throw new UsageError(
      `voxel_size ${settings.voxel_size} is too small to number the voxels of a cloud ` +
        `${longestEdge(box).toPrecision(3)} across`,
    );
  }
  return voxels;
}

/**
 * The multiple of the target that pre-thinning leaves. At 3, the closest pairs in foliage come out
 * about 3 % closer than without pre-thinning, and surfaces lose less. A small cloud, whose time is
 * mostly start-up, can afford more.
 */
function surplusFor(target: number): number {
  return Math.min(4.5, Math.max(3, 3 * (1e6 / target) ** 0.14));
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
