/** Takes a kept site out of a triangulation, or moves it, if every site then still holds. */
import { locate } from "./locate.ts";
import { NONE } from "./placing.ts";
import type { Tin } from "./tin.ts";

/** A site can only stand in for another if it would be this share of the tolerance off without. */
const LEAST_ERROR = 0.3;
/** How many sites are looked at for each that may be tried. */
const DRAWS_PER_TRY = 20;
/** A prime, by which steps go round the loose sites. */
const STEP = 7919;

export function removeOrMove(tin: Tin, site: number, tries: number, random: () => number): void {
  const { mesh, loose: { sites: loose }, limit, sites } = tin;
  if (!mesh.remove(site)) return;
  loose[0] = site;
  tin.loose.count = 1;
  tin.loosen(0);
  let failed = tin.place(NONE, limit);
  if (failed === NONE && tin.isBeyondDoubt()) return tin.commit(site, NONE);

  const { madeCount, endedCount } = mesh, count = tin.loose.count;
  // A block cannot keep its neighbour's points.
  const end = site < sites.ownCount ? sites.ownCount : sites.count;
  let draws = Math.min(count, DRAWS_PER_TRY * tries), at = random() % count, suspects = 1;
  for (; draws > 0 && tries > 0; draws--, at = (at + STEP) % count) {
    // What failed once is likely to fail again, so it is placed first.
    if (failed >= suspects && failed < count) swap(loose, suspects++, failed);
    failed = NONE;
    const other = loose[at];
    if (other === site || other >= end) continue;
    const triangle = locate(mesh, other, mesh.made[madeCount - 1]);
    if (tin.errorAt(other, mesh.height) < LEAST_ERROR * limit) continue;
    tries--;
    mesh.insert(other, triangle);
    tin.loosen(endedCount);
    failed = tin.place(other, limit);
    if (failed === NONE && tin.isBeyondDoubt()) return tin.commit(site, other);
    mesh.undo(madeCount, endedCount);
    tin.loose.count = count;
  }
  mesh.undo();
  tin.loose.count = 0;
}

function swap(values: Int32Array, a: number, b: number): void {
  const value = values[a];
  values[a] = values[b];
  values[b] = value;
}
