/** Finds the triangle that holds a point, exactly. */
import { type Mesh, triangleOf } from "./mesh.ts";
import { area, AREA_ERROR } from "./predicates.ts";

/**
 * Walks from a live triangle to the one that holds a point: an inner one, if it is on the hull.
 * It leaves the surface's height there in `mesh.height`.
 */
export function locate(mesh: Mesh, point: number, triangle: number): number {
  const { positions, corners, twins, frame } = mesh;
  const x = positions[3 * point], y = positions[3 * point + 1];
  for (;;) {
    const at = 3 * triangle, a = corners[at], b = corners[at + 1], c = corners[at + 2];
    const ax = positions[3 * a] - x, ay = positions[3 * a + 1] - y;
    const bx = positions[3 * b] - x, by = positions[3 * b + 1] - y;
    const cx = positions[3 * c] - x, cy = positions[3 * c + 1] - y;
    let ofA = bx * cy - by * cx, ofB = cx * ay - cy * ax, ofC = ax * by - ay * bx;
    const error = AREA_ERROR * (ax * ax + ay * ay + bx * bx + by * by + cx * cx + cy * cy);
    let exit = ofA < -error ? 1 : ofB < -error ? 2 : ofC < -error ? 0 : -1;
    if (exit < 0 && (ofA <= error || ofB <= error || ofC <= error)) {
      ofA = area(positions, b, c, point);
      ofB = area(positions, c, a, point);
      ofC = area(positions, a, b, point);
      exit = ofA < 0 ? 1 : ofB < 0 ? 2 : ofC < 0 ? 0 : -1;
      if (exit < 0) {
        const side = ofA === 0 && a >= frame ? 1 : ofB === 0 && b >= frame ? 2 : 0;
        const isOnHull = side > 0 || ofC === 0 && c >= frame;
        if (isOnHull && !mesh.isOutside(triangleOf(twins[at + side]))) exit = side;
      }
    }
    if (exit < 0) {
      const z = positions[3 * a + 2];
      mesh.height = z +
        (ofB * (positions[3 * b + 2] - z) + ofC * (positions[3 * c + 2] - z)) / (ofA + ofB + ofC);
      return triangle;
    }
    triangle = triangleOf(twins[at + exit]);
  }
}
