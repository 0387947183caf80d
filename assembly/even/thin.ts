// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** A block's whole work: seed, eliminate, settle. */
import { Bytes, Doubles, Floats, freeMemory, markMemory, range, zeros } from "../shared/arrays";
import { followCrowding } from "./crowding";
import { Elimination } from "./eliminate";
import { Neighbours, neighboursWithin } from "./neighbours";
import { FREE, Sample } from "./sample";
import { NEIGHBOUR_SPACINGS, newSettling, settle, STEP_SPACINGS } from "./schedule";
import { throwDarts } from "./seed";
import { NEIGHBOURS, Settling } from "./settle";
import { LevelGrids, Spacings } from "./spacings";

export function thin(
  positions: Doubles,
  states: Bytes,
  count: i32,
  weights: Floats | null,
  isPairwise: bool,
  scales: Doubles | null,
  stretches: bool,
  radius: f64,
  isShuffled: bool,
  spacing: f64,
  k: i32,
  limit: f32,
  effort: i32,
  ownCount: i32,
  offsets: Bytes | null,
  costs: Floats | null,
): void {
  const spacings = new Spacings(positions, scales, stretches);
  const sample = new Sample(spacings, states, count, weights, isPairwise, offsets);
  const widest = max(radius, STEP_SPACINGS * spacing);
  const candidates = new LevelGrids(spacings, range(0, count), count, widest);
  throwDarts(sample, candidates, radius, isShuffled);
  if (limit == Infinity) return;

  const reach = NEIGHBOUR_SPACINGS * spacing * sqrt(max(1, f64(k) / 6));
  const neighbours = neighboursWithin(sample, reach, max(NEIGHBOURS + 2, k + 8));
  const elimination = new Elimination(
    sample,
    neighbours,
    k,
    limit * f32(reach * reach / (spacing * spacing)),
  );
  elimination.run();
  for (let member = sample.fixedCount; member < sample.size; member++) {
    if (!elimination.isGone[member]) continue;
    states[sample.points[member]] = FREE;
    if (costs) {
      costs[sample.points[member]] = elimination.costs[member] *
        f32(spacing * spacing / (reach * reach));
    }
  }
  if (effort == 1) settle(prepare(sample, candidates, neighbours, spacing, 0, 1), 0, 1);
  else if (effort > 1) anneal(sample, candidates, ownCount, spacing, effort);
}

function anneal(
  sample: Sample,
  candidates: LevelGrids,
  ownCount: i32,
  spacing: f64,
  effort: i32,
): void {
  sample.dropFreed();
  const slopes = zeros<f32>(3 * sample.size);
  for (let cycle = 0; cycle < effort; cycle++) {
    const mark = markMemory();
    followCrowding(sample, ownCount, spacing, slopes);
    const lists = neighboursWithin(sample, NEIGHBOUR_SPACINGS * spacing, NEIGHBOURS);
    const settling = prepare(sample, candidates, lists, spacing, cycle, effort);
    settling.slopes = slopes;
    settle(settling, cycle, effort);
    freeMemory(mark);
  }
}

function prepare(
  sample: Sample,
  candidates: LevelGrids,
  lists: Neighbours,
  spacing: f64,
  cycle: i32,
  effort: i32,
): Settling {
  const settling = newSettling(sample, cycle, effort);
  const states = sample.states, points = sample.points, spacings = sample.spacings;
  for (let member = sample.fixedCount; member < sample.size; member++) {
    const point = points[member], own = spacing * spacings.scaleOf(point);
    if (states[point] == FREE) continue;
    const grid = candidates.gridAt(candidates.placeOf(point));
    settling.listOptions(member, grid, own, f32(STEP_SPACINGS * own / grid.reach));
    for (let at = member * lists.most, end = at + lists.lengths[member]; at < end; at++) {
      const other = lists.members[at];
      if (states[points[other]] == FREE) continue;
      settling.addNeighbour(member, other, f32(1 / spacings.likeness(point, points[other])));
    }
  }
  return settling;
}
