// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/**
 * A point's *offset* tells how far it lies from the local surface, against the noise there. It is 0
 * where there is no surface, so that nothing is preferred.
 */
import { Bytes, Doubles, freeMemory, markMemory, range } from "../../shared/arrays";
import { Cells } from "./cells";
import { Gauges } from "./gauges";

/** Cells are a radius wide at first, and are halved up to so many times where the shape needs it. */
const HALVINGS = 2;
/** Points are left alone unless so many probes among them show promise. Foliage then costs little. */
const LEAST_PROMISING = 3, PROBES = 64;

/** Returns whether it found any surface. Points fall into cells by `places`, and lie at `positions`. */
export function measureOffsets(
  places: Doubles,
  positions: Doubles,
  count: i32,
  radius: f64,
  offsets: Bytes,
): bool {
  memory.fill(changetype<usize>(offsets), 0, count);
  const points = range(0, count), mark = markMemory();
  let hasSurface = false;
  for (let halving = 0; halving <= HALVINGS && count > 0; halving++) {
    const edge = f32(1) / f32(1 << halving);
    const cells = new Cells(places, positions, points, count, radius * edge);
    const gauges = new Gauges(cells, edge);
    if (!isPromising(gauges, cells, count)) break;
    for (let cell = 1; cell <= cells.count; cell++) {
      gauges.judge(cell);
      if (gauges.isOnSurface(cell)) hasSurface = true;
    }
    let left = 0;
    for (let index = 0; index < count; index++) {
      const point = points[left] = points[index], cell = cells.ofPoint[index];
      left += i32(gauges.isDivisible(cell));
      if (gauges.isOnSurface(cell)) offsets[point] = inline.always(gauges.offsetOf(point, cell));
    }
    count = left;
    freeMemory(mark);
  }
  return hasSurface;
}

function isPromising(gauges: Gauges, cells: Cells, count: i32): bool {
  for (let probe = 0, found = 0; probe < PROBES; probe++) {
    const cell = cells.ofPoint[i32(i64(count) * probe / PROBES)];
    gauges.judge(cell);
    if (gauges.isPromising(cell) && ++found == LEAST_PROMISING) return true;
  }
  return false;
}
