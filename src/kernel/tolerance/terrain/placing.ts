/** Finds the triangles of many sites, and the surface's height at each. Most of a run's time is here. */
import { unclearedScratch } from "../../scratch.ts";
import { locate } from "./locate.ts";
import { type Mesh, triangleOf } from "./mesh.ts";
import type { Sites } from "./sites.ts";

export const NONE = -1;

/** Bounds the error of a barycentric weight, in a triangle's squared size over its area. */
const WEIGHT_ERROR = 1e-14;

/** Some sites that are to be placed, and the triangle and the height that each was given. */
export class Placing {
  readonly sites: Int32Array;
  count = 0;
  readonly triangles: Int32Array;
  readonly heights: Float64Array;
  readonly #ranges: Float64Array;

  constructor(private readonly mesh: Mesh, { count, ranges }: Sites) {
    this.sites = unclearedScratch(Int32Array, count);
    this.triangles = unclearedScratch(Int32Array, count);
    this.heights = unclearedScratch(Float64Array, count);
    this.#ranges = ranges;
  }

  /**
   * Walks from a live triangle, and gives `kept`, a corner, none. It stops at a site whose error is
   * over `limit`, and returns its index, or else `NONE`.
   */
  place(triangle: number, kept: number, limit: number): number {
    const { mesh, sites, count, triangles, heights } = this, { positions, corners, twins } = mesh;
    const ranges = this.#ranges;
    for (let index = 0; index < count;) {
      const at = 3 * triangle,
        a = 3 * corners[at],
        b = 3 * corners[at + 1],
        c = 3 * corners[at + 2];
      const x = positions[a], y = positions[a + 1], z = positions[a + 2];
      const bx = positions[b] - x, by = positions[b + 1] - y, bz = positions[b + 2] - z;
      const cx = positions[c] - x, cy = positions[c + 1] - y, cz = positions[c + 2] - z;
      const perArea = 1 / (bx * cy - by * cx);
      const doubt = WEIGHT_ERROR * Math.abs(perArea) * (bx * bx + by * by + cx * cx + cy * cy);
      // Sites that follow each other mostly share a triangle.
      for (; index < count; index++) {
        const site = sites[index];
        const dx = positions[3 * site] - x, dy = positions[3 * site + 1] - y;
        const ofB = (dx * cy - dy * cx) * perArea, ofC = (bx * dy - by * dx) * perArea;
        const ofA = 1 - ofB - ofC;
        let height = z + ofB * bz + ofC * cz;
        const isInside = ofA > doubt && ofB > doubt && ofC > doubt;
        if (!isInside) {
          // A far site's weights are large, and so are their errors.
          const beyond = -doubt * (1 + Math.abs(ofB) + Math.abs(ofC));
          const exit = doubt > 0.01
            ? NONE
            : ofA < beyond
            ? 1
            : ofB < beyond
            ? 2
            : ofC < beyond
            ? 0
            : NONE;
          if (exit !== NONE) {
            triangle = triangleOf(twins[at + exit]);
            break;
          }
          if (site === kept) {
            triangles[index] = NONE;
            continue;
          }
          triangle = locate(mesh, site, triangle);
          height = mesh.height;
        }
        triangles[index] = triangle;
        heights[index] = height;
        if (height - ranges[2 * site] > limit || ranges[2 * site + 1] - height > limit) {
          return index;
        }
        if (isInside) continue;
        index++;
        break;
      }
    }
    return NONE;
  }
}
