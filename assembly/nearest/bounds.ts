// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** Bounds, and the squared distances between points and bounds. */
import { Doubles, vectorAt } from "../shared/arrays";

/** The high bounds are negated, so that all six are compared and united alike, two at a time. */
export class Bounds {
  lowX: f64 = 0;
  lowY: f64 = 0;
  lowZ: f64 = 0;
  negatedHighX: f64 = 0;
  negatedHighY: f64 = 0;
  negatedHighZ: f64 = 0;
}

export const BOUNDS_BYTES = 48;

/** The bounds of the points `list[0]`, `list[step]` and so on, of interleaved positions. */
export function bound(
  bounds: Bounds,
  positions: Doubles,
  list: usize,
  count: i32,
  stepBytes: i32,
): void {
  let lowXY = f64x2.splat(Infinity), lowYZ = lowXY, highXY = f64x2.neg(lowXY), highYZ = highXY;
  for (const end = list + count * stepBytes; list < end; list += stepBytes) {
    const at = changetype<usize>(positions) + 24 * load<i32>(list);
    const xy = v128.load(at), yz = v128.load(at, 8);
    lowXY = f64x2.pmin(lowXY, xy);
    lowYZ = f64x2.pmin(lowYZ, yz);
    highXY = f64x2.pmax(highXY, xy);
    highYZ = f64x2.pmax(highYZ, yz);
  }
  const at = changetype<usize>(bounds);
  v128.store(at, lowXY);
  v128.store(at, lowYZ, 8);
  v128.store(at, f64x2.neg(highXY), 24);
  v128.store(at, f64x2.neg(highYZ), 32);
}

export function unite(united: Bounds, first: Bounds, second: Bounds): void {
  for (let side = 0; side < 6; side += 2) {
    const least = f64x2.pmin(
      vectorAt(changetype<Doubles>(first), side),
      vectorAt(changetype<Doubles>(second), side),
    );
    v128.store(changetype<usize>(united) + 8 * side, least);
  }
}

export function longestEdge(bounds: Bounds): f64 {
  return -min(
    bounds.negatedHighX + bounds.lowX,
    min(bounds.negatedHighY + bounds.lowY, bounds.negatedHighZ + bounds.lowZ),
  );
}

/** From a box, given as its low corner and then its high one; 0 if they touch. */
export function squaredGap(bounds: Bounds, box: usize): f64 {
  const at = changetype<usize>(bounds), zero = f64x2.splat(0);
  const xy = f64x2.pmax(
    f64x2.pmax(zero, f64x2.sub(v128.load(at), v128.load(box, 24))),
    f64x2.add(v128.load(at, 24), v128.load(box)),
  );
  const yz = f64x2.pmax(
    f64x2.pmax(zero, f64x2.sub(v128.load(at, 8), v128.load(box, 32))),
    f64x2.add(v128.load(at, 32), v128.load(box, 8)),
  );
  const x = f64x2.extract_lane(xy, 0), y = f64x2.extract_lane(yz, 0), z = f64x2.extract_lane(yz, 1);
  return x * x + y * y + z * z;
}
