// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** A block's whole work: seed, eliminate, settle. */
import { Bytes, Doubles, Floats, range, uncleared } from "../shared/arrays";
import { Grid } from "../shared/grid";
import { Elimination } from "./eliminate";
import { Neighbours, neighboursWithin } from "./neighbours";
import { FREE, Sample, similarity, T } from "./sample";
import { throwDarts } from "./seed";
import { NEIGHBOURS, Settling } from "./settle";

export function thin(
  positions: Doubles,
  states: Bytes,
  count: i32,
  weights: Floats | null,
  isPairwise: bool,
  radius: f64,
  spacing: f64,
  k: i32,
  limit: f32,
  effort: i32,
  costs: Floats | null,
): void {
  const sample = new Sample(positions, states, count, weights, isPairwise);
  const candidates = new Grid(positions, range(0, count), count, max(radius, T(6) * spacing));
  throwDarts(sample, candidates, radius);
  if (limit == Infinity) return;

  const reach = T(7) * spacing * sqrt(max(1, f64(k) / 6));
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
  for (let cycle = 0; cycle < effort; cycle++) {
    if (cycle > 0) sample.dropFreed();
    const lists = cycle == 0 ? neighbours : neighboursWithin(sample, T(7) * spacing, NEIGHBOURS);
    settle(prepare(sample, candidates, lists, spacing, cycle), cycle, effort);
  }
}

function prepare(
  sample: Sample,
  candidates: Grid,
  lists: Neighbours,
  spacing: f64,
  cycle: i32,
): Settling {
  const settling = new Settling(sample, sample.size + cycle);
  const states = sample.states, points = sample.points;
  for (let member = sample.fixedCount; member < sample.size; member++) {
    if (states[points[member]] == FREE) continue;
    settling.listOptions(member, candidates, spacing, f32(T(6) * spacing / candidates.reach));
    for (let at = member * lists.most, end = at + lists.lengths[member]; at < end; at++) {
      const other = lists.members[at];
      if (states[points[other]] != FREE) settling.addNeighbour(member, other, 1);
    }
  }
  return settling;
}

function settle(settling: Settling, cycle: i32, effort: i32): void {
  if (cycle < effort - 1) {
    for (let sweep = 0; sweep < i32(T(11)); sweep++) {
      settling.sweep(T(9) * (1 - (f32(cycle) + f32(sweep) / T(11)) / f32(effort - 1)));
    }
  } else for (let sweep = 0; sweep < i32(T(10)); sweep++) settling.sweep(0);
}

/** Unlike neighbours stretch a distance by this much at most. */
const LEAST_SIMILARITY: f32 = 0.05;

export function resettle(
  positions: Doubles,
  states: Bytes,
  count: i32,
  weights: Floats | null,
  isPairwise: bool,
  spacing: f64,
  k: i32,
  effort: i32,
): void {
  const sample = new Sample(positions, states, count, weights, isPairwise);
  // A grid serves the points whose spacings lie within one octave.
  const octaves = uncleared<i32>(sample.size);
  let present = 0;
  for (let member = sample.fixedCount; member < sample.size; member++) {
    const widening = 1.0 / sqrt(f64(sample.weightOf(sample.points[member])));
    present |= 1 << (octaves[member] = 32 - clz(i32(ceil(widening)) - 1));
  }
  const all = range(0, count);
  for (let cycle = 0; cycle < effort; cycle++) {
    const settling = new Settling(sample, sample.size + cycle);
    const lists = new Neighbours(sample.size, NEIGHBOURS);
    for (let left = present; left != 0; left &= left - 1) {
      const octave = ctz(left), widest = spacing * f64(1 << octave);
      const members = new Grid(positions, sample.points, sample.size, T(7) * widest);
      const candidates = new Grid(positions, all, count, T(6) * widest);
      for (let member = sample.fixedCount; member < sample.size; member++) {
        if (octaves[member] != octave) continue;
        lists.list(sample, members, member);
        const own = spacing * stretchNeighbours(sample, settling, lists, member, k);
        settling.listOptions(member, candidates, own, f32(min(1, own / widest)));
      }
    }
    settle(settling, cycle, effort);
  }
}

/**
 * Gives a member its neighbours, of which the unlike and the heavy count as farther away. Returns
 * its spacing, as a multiple of that of the heaviest points among their like.
 */
function stretchNeighbours(
  sample: Sample,
  settling: Settling,
  lists: Neighbours,
  member: i32,
  k: i32,
): f64 {
  const point = sample.points[member], weight = sample.weightOf(point);
  const first = member * lists.most, length: i32 = lists.lengths[member];
  // Unlike points take up some of a cost's k places, so beside them even like ones lie closer.
  const likenesses = lists.squared;
  let sum: f32 = 0;
  for (let index = 0; index < length; index++) {
    const other = sample.points[lists.members[first + index]];
    likenesses[first + index] = sample.isPairwise
      ? max(LEAST_SIMILARITY, similarity(point, other))
      : 1;
    if (index < k) sum += likenesses[first + index];
  }
  const likeness = length > 0 ? sum / f32(min(k, length)) : 1;
  for (let at = first; at < first + length; at++) {
    const heaviness = max<f32>(1, sample.weightOf(sample.points[lists.members[at]]) / weight);
    settling.addNeighbour(
      member,
      lists.members[at],
      max<f32>(1, heaviness * likeness / likenesses[at]),
    );
  }
  return sqrt(f64(likeness / weight));
}
