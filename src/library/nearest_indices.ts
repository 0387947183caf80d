/** Finds each point's nearest thin point, for arrays in memory. */
import { BATCH_POINTS } from "../cloud/batch.ts";
import type { RunHooks } from "../cloud/context.ts";
import { canonicalName, type Column, POSITION, typeOfColumn } from "../cloud/dimensions.ts";
import { PoissonDiskError, UsageError } from "../cloud/errors.ts";
import { stayResponsive } from "../cloud/file_io.ts";
import { withScratch } from "../kernel/scratch.ts";
import { MOST_INDEXED_POINTS, NearestIndex } from "../transfer/nearest_index.ts";
import { finiteIn, interleaved } from "../transfer/positions.ts";
import { startSearch } from "./transfer_options.ts";

type Columns = Readonly<Record<string, Column>>;

export async function nearestIndices(
  thin: Columns,
  full: Columns,
  options: RunHooks & object = {},
): Promise<Int32Array> {
  const run = startSearch(options, ["distance"]);
  await using context = run.context;
  const [thinAxes, fullAxes] = [axesOf(thin, "thin"), axesOf(full, "full")];
  const axisCount = run.isPlan ? 2 : Math.min(thinAxes.length, fullAxes.length);
  const positionsIn = (axes: Float64Array[], start = 0, end = axes[0].length): Float64Array => {
    const [x, y, z] = axes.slice(0, axisCount).map((axis) => axis.subarray(start, end));
    return interleaved([x, y, z ?? new Float64Array(x.length)]);
  };
  const nearest = new Int32Array(fullAxes[0].length).fill(-1);
  const all = positionsIn(thinAxes), finite = finiteIn(all);
  if (finite.length === 0) return nearest;
  if (finite.length > MOST_INDEXED_POINTS) {
    throw new PoissonDiskError(
      `arrays take ${MOST_INDEXED_POINTS} thin points at most, not ${finite.length}; use files`,
    );
  }
  const index = new NearestIndex();
  index.load(finite.length, (positions) => {
    for (let at = 0; at < positions.length; at++) {
      positions[at] = all[3 * finite[at / 3 | 0] + at % 3];
    }
  });
  for (let start = 0; start < nearest.length; start += BATCH_POINTS) {
    await stayResponsive(context.signal);
    context.progress("searching", start / nearest.length);
    const { indices } = withScratch(() =>
      index.match(positionsIn(fullAxes, start, start + BATCH_POINTS))
    );
    for (let point = 0; point < indices.length; point++) {
      if (indices[point] >= 0) nearest[start + point] = finite[indices[point]];
    }
  }
  context.progress("searching", 1);
  return nearest;
}

/** X and Y, and Z if there is one. */
function axesOf(columns: Columns, side: string): Float64Array[] {
  const named = new Map(Object.entries(columns).map(([name, all]) => [canonicalName(name), all]));
  return POSITION.filter((name) => name !== "Z" || named.has(name)).map((name) => {
    const column = named.get(name);
    if (!column) throw new UsageError(`the ${side} points have no ${name}`);
    const isWide = typeOfColumn(column).endsWith("64"), { length } = named.get("X")!;
    if (column.length !== length) {
      throw new UsageError(`${name} has ${column.length} values for ${length} ${side} points`);
    }
    if (column instanceof Float64Array) return column;
    return isWide
      ? Float64Array.from(column as BigInt64Array, Number)
      : new Float64Array(column as Int32Array);
  });
}
