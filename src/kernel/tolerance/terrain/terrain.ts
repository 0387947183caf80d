/** Terrain: every point lies within the tolerance, vertically, of the kept points' triangulation. */
import { type Box, nowhere } from "../../box.ts";
import { indicesOf } from "../../indices.ts";
import { scratch, unclearedScratch } from "../../scratch.ts";
import {
  type Approximation,
  HEADROOM,
  KEPT,
  type Outcome,
  type Patch,
  REMOVED,
  sortWorstFirst,
} from "../patch.ts";
import { removeOrMove } from "./coarsen.ts";
import { refine } from "./refine.ts";
import { sitesOf } from "./sites.ts";
import { locate } from "./locate.ts";
import { NONE } from "./placing.ts";
import { Tin } from "./tin.ts";

/**
 * A first refinement works on ever denser samples. Each site then changes triangle a few times,
 * not dozens, and the first sites to be kept are not the noisiest.
 */
const SAMPLE_STRIDES = [32, 8, 2, 1];

/** The points of its methods are sites. */
export class Terrain implements Approximation {
  readonly #tin: Tin;
  #isListed = false;
  /** By site, as of `worstFirst`. */
  #ranked?: { readonly heights: Float64Array; readonly homes: Int32Array };

  constructor(private readonly patch: Patch, tolerance: number) {
    this.#tin = new Tin(sitesOf(patch, tolerance), patch.unseen, tolerance * (1 - HEADROOM));
  }

  get keptCount(): number {
    return this.#tin.keptCount;
  }

  refine(): void {
    const tin = this.#tin;
    if (!this.#isListed) {
      const strides = tin.sites.states.includes(KEPT) ? [1] : SAMPLE_STRIDES;
      strides.forEach((stride, level) => {
        tin.list(stride, strides[level - 1]);
        if (stride > 1) refine(tin, true);
      });
      this.#isListed = true;
    }
    refine(tin);
  }

  movable(): Int32Array {
    return indicesOf(this.#tin.sites.states, KEPT);
  }

  tryRemove(site: number, tries: number, random: () => number): void {
    removeOrMove(this.#tin, site, tries, random);
  }

  worstFirst(): Int32Array {
    const tin = this.#tin, { mesh, first, next, sites: { states, count, ownCount } } = tin;
    const errors = new Float64Array(count), homes = new Int32Array(count);
    for (let triangle = 1; triangle < mesh.end; triangle++) {
      if (!mesh.isLive[triangle]) continue;
      for (let site = first[triangle]; site !== NONE; site = next[site]) {
        errors[site] = tin.errorAt(site, tin.heights[site]);
        homes[site] = triangle;
      }
    }
    this.#ranked = { heights: tin.heights.slice(), homes };
    return sortWorstFirst(indicesOf(states.subarray(0, ownCount), REMOVED), errors);
  }

  tryKeep(site: number): void {
    const tin = this.#tin, { mesh } = tin, { heights, homes } = this.#ranked!;
    if (tin.heights[site] !== heights[site] || !mesh.isLive[homes[site]]) return;
    mesh.insert(site, locate(mesh, site, homes[site]));
    tin.loosen(0);
    if (tin.place(site, tin.limit) === NONE && tin.isBeyondDoubt()) return tin.commit(NONE, site);
    mesh.undo();
    tin.loose.count = 0;
  }

  finish(): Outcome {
    const { patch: { positions, ownCount } } = this, tin = this.#tin;
    const { siteOf, leaders, states: siteStates, ranges } = tin.sites;
    const { otherErrors, dependsOn } = this.#examineAll();
    const states = scratch(Uint8Array, ownCount), errors = unclearedScratch(Float64Array, ownCount);
    for (let point = 0; point < ownCount; point++) {
      const site = siteOf[point], z = positions[3 * point + 2];
      const isKept = siteStates[site] !== REMOVED;
      if (leaders[site] === point) states[point] = siteStates[site];
      const height = isKept ? positions[3 * leaders[site] + 2] : tin.heights[site];
      const isAtEnd = z === ranges[2 * site] || z === ranges[2 * site + 1];
      errors[point] = Math.abs(z - height);
      if (otherErrors[site] > errors[point] && isAtEnd) errors[point] = otherErrors[site];
    }
    return { states, errors, dependsOn, capacity: tin.sites.ownCount };
  }

  #examineAll(): { otherErrors: Float64Array; dependsOn: Box } {
    const tin = this.#tin, { mesh, doubts, first, next, sites: { ownCount } } = tin;
    const otherErrors = scratch(Float64Array, ownCount), dependsOn = nowhere();
    dependsOn[2] = -(dependsOn[5] = Number.MAX_VALUE);
    for (let triangle = 1; triangle < mesh.end; triangle++) {
      let site = mesh.isLive[triangle] ? first[triangle] : NONE;
      while (site >= ownCount) site = next[site];
      if (site === NONE) continue;
      for (
        const isInDoubt = doubts.examine(triangle);
        isInDoubt && site !== NONE;
        site = next[site]
      ) {
        if (site < ownCount) otherErrors[site] = tin.otherErrorAt(site);
      }
      const corner = 3 * mesh.corners[3 * triangle];
      for (let axis = 0; axis < 2; axis++) {
        const centre = mesh.positions[corner + axis] + (axis ? doubts.centreY : doubts.centreX);
        dependsOn[axis] = Math.min(dependsOn[axis], centre - doubts.radius);
        dependsOn[axis + 3] = Math.max(dependsOn[axis + 3], centre + doubts.radius);
      }
    }
    return { otherErrors, dependsOn };
  }
}
