/** Greedy insertion: the site that is farthest from the surface is kept, until all hold. */
import { loadQueue } from "../../../deps.ts";
import { unclearedScratch } from "../../scratch.ts";
import { area } from "./predicates.ts";
import { NONE } from "./placing.ts";
import type { Tin } from "./tin.ts";

const Queue = await loadQueue();

/** Of a sample, only the heights and the hull are looked at. */
export function refine(tin: Tin, isSample = false): void {
  const { mesh } = tin, queue = new Queue<number>();
  /** By triangle: the site to keep. */
  const choices = unclearedScratch(Int32Array, mesh.isLive.length);
  const consider = (triangle: number): void => {
    const isOutside = mesh.isOutside(triangle);
    const site = choices[triangle] = (isOutside ? outermostIn : worstIn)(tin, triangle);
    if (site === NONE) return;
    queue.push(triangle, isOutside ? -Infinity : -tin.errorAt(site, tin.heights[site]));
  };
  const keep = (site: number, triangle: number): void => {
    mesh.insert(site, triangle);
    const { madeCount } = mesh;
    tin.loosen(0);
    tin.place(site, Infinity);
    tin.commit(NONE, site);
    for (let index = 0; index < madeCount; index++) consider(mesh.made[index]);
  };

  for (let triangle = 1; triangle < mesh.end; triangle++) {
    if (mesh.isLive[triangle]) consider(triangle);
  }
  for (let isDone = false; !isDone;) {
    while (queue.length > 0) {
      const priority = queue.peekValue(), triangle = queue.pop()!, site = choices[triangle];
      if (!mesh.isLive[triangle] || site === NONE) continue;
      // A number that is used again may still be queued for the triangle that had it.
      const isCurrent = mesh.isOutside(triangle) ||
        priority === -tin.errorAt(site, tin.heights[site]);
      if (isCurrent) keep(site, triangle);
    }
    if (isSample) return;
    isDone = true;
    for (let triangle = 1; triangle < mesh.end; triangle++) {
      const site = mesh.isLive[triangle] ? doubtfulIn(tin, triangle) : NONE;
      if (site !== NONE) keep(site, triangle), isDone = false;
    }
  }
}

function worstIn(tin: Tin, triangle: number): number {
  const { next, heights } = tin;
  let worst = NONE, largest = tin.limit;
  for (let site = tin.first[triangle]; site !== NONE; site = next[site]) {
    const error = tin.errorAt(site, heights[site]);
    if (error > largest) worst = site, largest = error;
  }
  return worst;
}

/** In a triangle outside the hull: the site nearest the frame, which is a corner of the hull. */
function outermostIn({ mesh, first, next }: Tin, triangle: number): number {
  const { corners, positions, frame } = mesh, at = 3 * triangle;
  const far = corners[at] >= frame ? 0 : corners[at + 1] >= frame ? 1 : 2;
  const a = corners[at + (far + 1) % 3], b = corners[at + (far + 2) % 3];
  let outermost = NONE, largest = -Infinity, ties = 0;
  for (let site = first[triangle]; site !== NONE; site = next[site]) {
    const distance = area(positions, a, b, site);
    if (distance > largest) outermost = site, largest = distance, ties = 0;
    else if (distance === largest) ties++;
  }
  // Of a straight row the middle one goes first, or a long row would take quadratic time.
  for (let site = outermost, skips = ties >> 1; skips > 0; outermost = site) {
    site = next[site];
    skips -= +(area(positions, a, b, site) === largest);
  }
  return outermost;
}

/** Of the sites that may not hold for another program, the one farthest from the corners. */
function doubtfulIn(tin: Tin, triangle: number): number {
  const { mesh, first, next } = tin, { positions, corners } = mesh;
  if (first[triangle] === NONE || mesh.isOutside(triangle)) return NONE;
  if (!tin.doubts.examine(triangle)) return NONE;
  let choice = NONE, widest = -1;
  for (let site = first[triangle]; site !== NONE; site = next[site]) {
    if (tin.otherErrorAt(site) <= tin.limit) continue;
    let gap = Infinity;
    for (let edge = 3 * triangle; edge < 3 * triangle + 3; edge++) {
      const x = positions[3 * corners[edge]] - positions[3 * site];
      const y = positions[3 * corners[edge] + 1] - positions[3 * site + 1];
      gap = Math.min(gap, x * x + y * y);
    }
    if (gap > widest) choice = site, widest = gap;
  }
  return choice;
}
