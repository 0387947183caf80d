// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** Settling with the distances that the cost terms stretch. */
import { Bytes, Doubles, Floats, freeMemory, markMemory, range, uncleared } from "../shared/arrays";
import { Grid } from "../shared/grid";
import { Neighbours } from "./neighbours";
import { Sample, similarity } from "./sample";
import { NEIGHBOUR_SPACINGS, newSettling, settle, STEP_SPACINGS } from "./schedule";
import { NEIGHBOURS, Settling } from "./settle";

/** Unlike neighbours stretch a distance by this much at most. */
const LEAST_SIMILARITY: f32 = 0.05;
const LEAST_LIKENESS_TO_MOVE: f32 = 0.75;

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
    const mark = markMemory();
    const settling = newSettling(sample, cycle, effort);
    const lists = new Neighbours(sample.size, NEIGHBOURS);
    for (let left = present; left != 0; left &= left - 1) {
      const octave = ctz(left), widest = spacing * f64(1 << octave);
      const members = new Grid(positions, sample.points, sample.size, NEIGHBOUR_SPACINGS * widest);
      const candidates = new Grid(positions, all, count, STEP_SPACINGS * widest);
      for (let member = sample.fixedCount; member < sample.size; member++) {
        if (octaves[member] != octave) continue;
        lists.list(sample, members, member);
        const likeness = stretchNeighbours(sample, settling, lists, member, k);
        const own = spacing * sqrt(f64(likeness / sample.weightOf(sample.points[member])));
        // Beside an edge or a border, a point stays where elimination favoured it.
        if (likeness > LEAST_LIKENESS_TO_MOVE) {
          settling.listOptions(member, candidates, own, f32(min(1, own / widest)));
        }
      }
    }
    settle(settling, cycle, effort);
    freeMemory(mark);
  }
}

/**
 * Gives a member its neighbours, of which the unlike and the heavy count as farther away. Returns
 * how alike its k nearest are to it.
 */
function stretchNeighbours(
  sample: Sample,
  settling: Settling,
  lists: Neighbours,
  member: i32,
  k: i32,
): f32 {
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
  return likeness;
}
