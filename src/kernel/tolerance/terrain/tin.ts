/** A triangulation of the kept sites, in which each triangle lists the removed sites that it holds. */
import { unclearedScratch } from "../../scratch.ts";
import type { Box } from "../../box.ts";
import { KEPT, REMOVED, roundingIn } from "../patch.ts";
import { Doubts } from "./doubts.ts";
import { locate } from "./locate.ts";
import { Mesh } from "./mesh.ts";
import { NONE, Placing } from "./placing.ts";
import type { Sites } from "./sites.ts";

/** Sites in a spatial order make long thin triangles, unless a few from all over go first. */
const STRIDES = [512, 64, 8, 1];

/**
 * A change goes: alter `mesh`, `loosen` the sites of the triangles that ended, `place` them in the
 * new ones, and `commit`. Until then `mesh.undo` takes it back.
 */
export class Tin {
  readonly mesh: Mesh;
  readonly doubts: Doubts;
  /** How many of the block's own sites are kept. */
  keptCount = 0;
  /** By triangle: its first site. By site: the next in its triangle. */
  readonly first: Int32Array;
  readonly next: Int32Array;
  /** By removed site: the height of the surface. */
  readonly heights: Float64Array;
  /** The sites that the change on trial must place. */
  readonly loose: Placing;
  /** A live triangle. */
  #newest: number;

  constructor(readonly sites: Sites, unseen: readonly Box[], readonly limit: number) {
    const mesh = this.mesh = new Mesh(sites.positions);
    this.doubts = new Doubts(mesh, unseen, roundingIn(sites.box));
    this.first = unclearedScratch(Int32Array, mesh.isLive.length);
    this.next = unclearedScratch(Int32Array, sites.count);
    this.heights = unclearedScratch(Float64Array, sites.count);
    this.loose = new Placing(mesh, sites);
    this.#newest = this.#triangulateKept();
    this.first.fill(NONE, 0, mesh.end);
  }

  /** The vertical distance from a surface at `height` to the farthest point of a site. */
  errorAt(site: number, height: number): number {
    const { ranges } = this.sites;
    const below = height - ranges[2 * site], above = ranges[2 * site + 1] - height;
    // The larger, without a branch.
    return 0.5 * (below + above + Math.abs(below - above));
  }

  /** The same, for the surfaces that other programs may find, in the triangle last examined. */
  otherErrorAt(site: number): number {
    const { doubts, sites: { ranges, ownCount } } = this;
    if (doubts.isExposed && site < ownCount) return Infinity;
    return doubts.otherError(site, ranges[2 * site], ranges[2 * site + 1]);
  }

  /** Lists every `stride`-th site in its triangle, but for every `listed`-th. Both are powers of 2. */
  list(stride: number, listed = 0): void {
    const { loose, sites: { states, count } } = this;
    for (let site = 0; site < count; site += stride) {
      const isListed = listed > 0 && (site & listed - 1) === 0;
      if (states[site] === REMOVED && !isListed) loose.sites[loose.count++] = site;
    }
    loose.place(this.#newest, NONE, Infinity);
    this.#listLoose();
  }

  /** Adds the sites of the triangles that have ended, from the `from`-th on, to the loose ones. */
  loosen(from: number): void {
    const { mesh, first, next, loose: { sites: loose } } = this;
    for (let index = 0; index < mesh.madeCount; index++) first[mesh.made[index]] = NONE;
    let count = this.loose.count;
    for (let index = from; index < mesh.endedCount; index++) {
      for (let site = first[mesh.ended[index]]; site !== NONE; site = next[site]) {
        loose[count++] = site;
      }
    }
    this.loose.count = count;
  }

  /** Places the loose sites but `kept`. It stops at one over `limit`, and returns its index. */
  place(kept: number, limit: number): number {
    return this.loose.place(this.mesh.made[this.mesh.madeCount - 1], kept, limit);
  }

  /** Whether the placed sites also hold for other programs, and lie inside the hull. */
  isBeyondDoubt(): boolean {
    const { mesh, doubts, loose, first, next, limit } = this;
    for (let index = 0; index < mesh.madeCount; index++) {
      const triangle = mesh.made[index], isOutside = mesh.isOutside(triangle);
      if (!mesh.isLive[triangle] || !isOutside && !doubts.examine(triangle)) continue;
      for (let at = 0; at < this.loose.count; at++) {
        if (loose.triangles[at] !== triangle) continue;
        if (isOutside || this.otherErrorAt(loose.sites[at]) > limit) return false;
      }
      if (isOutside) continue;
      for (const other of doubts.group) {
        for (let site = first[other]; site !== NONE; site = next[site]) {
          if (this.otherErrorAt(site) > limit) return false;
        }
      }
    }
    return true;
  }

  /** Makes a change final, in which either site may be `NONE`. */
  commit(removed: number, kept: number): void {
    const { states, ownCount } = this.sites;
    this.#listLoose();
    this.#newest = this.mesh.commit();
    if (removed !== NONE) states[removed] = REMOVED, this.keptCount -= +(removed < ownCount);
    if (kept !== NONE) states[kept] = KEPT, this.keptCount += +(kept < ownCount);
  }

  #triangulateKept(): number {
    const { mesh, loose: { sites: kept }, sites: { states, count, ownCount } } = this;
    let keptCount = 0, triangle = 1;
    for (let site = 0; site < count; site++) if (states[site] !== REMOVED) kept[keptCount++] = site;
    STRIDES.forEach((stride, level) => {
      for (let index = 0; index < keptCount; index += stride) {
        if (level > 0 && index % STRIDES[level - 1] === 0) continue;
        mesh.insert(kept[index], locate(mesh, kept[index], triangle));
        triangle = mesh.commit();
        this.keptCount += +(kept[index] < ownCount);
      }
    });
    return triangle;
  }

  #listLoose(): void {
    const { first, next, heights, loose } = this, { sites, count, triangles } = loose;
    for (let index = 0; index < count; index++) {
      const site = sites[index], triangle = triangles[index];
      if (triangle === NONE) continue;
      next[site] = first[triangle];
      first[triangle] = site;
      heights[site] = loose.heights[index];
    }
    loose.count = 0;
  }
}
