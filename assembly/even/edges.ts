// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
import { Doubles, Floats, range, uncleared } from "../shared/arrays";
import { Search, similarity, Spacings } from "./spacings";

/** For each of the first `ownCount` points, its mean similarity to all within `radius`, in its scale. */
export function similaritiesAround(
  positions: Doubles,
  scales: Doubles | null,
  stretches: bool,
  ownCount: i32,
  count: i32,
  radius: f64,
): Floats {
  const search = new Search(
    new Spacings(positions, scales, stretches),
    range(0, count),
    count,
    radius,
  );
  const means = uncleared<f32>(ownCount);
  for (let point = 0; point < ownCount; point++) {
    const found = search.around(point), grid = search.grid;
    let sum: f32 = 0;
    for (let at = 0; at < found; at++) sum += similarity(point, grid.members[grid.found[at]]);
    means[point] = min<f32>(1, sum / f32(found));
  }
  return means;
}
