/**
 * Judges the suspects of a digest. A *stray* is far from its neighbours for the spacing of the dense
 * points nearby, and forms no sparse surface or wire with them. No test involves a length, so the
 * far field of a scan, which is sparse all over, stays.
 */
import { SUSPECT } from "./digest.ts";
import { indicesWhere } from "./indices.ts";
import { KdTree } from "./kd_tree.ts";
import { fitPlane, PLANE } from "./normals.ts";
import type { Points } from "./points.ts";
import { unclearedScratch } from "./scratch.ts";

/** A point's *isolation* is the distance to its third neighbour, so strays may come in threes. */
const COMPANIONS = 3;
/** A stray's isolation is at least this many spacings of the nearest clumps. */
const LEAST_SPACINGS = 5;
/** Clumps farther than this many isolations say nothing about a point. */
const MOST_ISOLATIONS = 25;
const CLUMPS_ASKED = 7;
const LINE_NEIGHBOURS = 6, PLANE_NEIGHBOURS = 12;
/** Points lie in a plane if their root-mean-square distance from it is this share of their reach. */
const FLATNESS = 0.07;
/** A point is among its neighbours if its isolation is at most this share of their reach. */
const AMONG_SHARE = 0.8;

/** The ids of the strays among the first `ownCount` entries. */
export function findStrays(entries: Points, ownCount: number): Uint32Array {
  const { ids, traits } = entries;
  const suspects = indicesWhere(ownCount, (entry) => traits[entry] === SUSPECT);
  if (suspects.length === 0) return new Uint32Array(0);
  const judge = new Judge(entries);
  return Uint32Array.from(suspects.filter((entry) => judge.isStray(entry)), (entry) => ids[entry]);
}

/** Some of the entries, and those of them that the last search found. */
class Search {
  readonly slots: Int32Array;
  readonly squared: Float64Array;
  found = 0;
  #tree?: KdTree;

  constructor(
    private readonly positions: Float64Array,
    readonly entries: Int32Array,
    most: number,
  ) {
    this.slots = new Int32Array(most);
    this.squared = new Float64Array(most);
  }

  /** Built when first needed, which in a clean scan is seldom. */
  get tree(): KdTree {
    return this.#tree ??= new KdTree(positionsAt(this.positions, this.entries));
  }

  around(entry: number): void {
    const { positions, slots, squared } = this, at = 3 * entry;
    this.found = this.tree.nearest(
      positions[at],
      positions[at + 1],
      positions[at + 2],
      slots,
      squared,
    );
  }

  distance(rank: number): number {
    return rank < this.found ? Math.sqrt(this.squared[rank]) : Infinity;
  }
}

function positionsAt(positions: Float64Array, entries: Int32Array): Float64Array {
  const picked = unclearedScratch(Float64Array, 3 * entries.length);
  for (let index = 0; index < entries.length; index++) {
    for (let axis = 0; axis < 3; axis++) {
      picked[3 * index + axis] = positions[3 * entries[index] + axis];
    }
  }
  return picked;
}

class Judge {
  readonly #clumps: Search;
  /** A suspect finds itself first. */
  readonly #loose: Search;
  readonly #planes: Float32Array;
  readonly #spacings = new Float32Array(CLUMPS_ASKED);

  constructor(private readonly entries: Points) {
    const { positions, traits } = entries;
    const clumps = indicesWhere(traits.length, (entry) => traits[entry] > 0);
    const loose = indicesWhere(traits.length, (entry) => traits[entry] <= 0);
    this.#clumps = new Search(positions, clumps, CLUMPS_ASKED);
    this.#loose = new Search(positions, loose, PLANE_NEIGHBOURS + 1);
    this.#planes = unclearedScratch(Float32Array, PLANE * loose.length);
  }

  isStray(entry: number): boolean {
    const clumps = this.#clumps, loose = this.#loose;
    if (clumps.entries.length === 0) return false;
    clumps.around(entry);
    const least = LEAST_SPACINGS * this.#denseSpacing();
    if (clumps.distance(0) < least) return false;
    loose.around(entry);
    const isolation = Math.min(clumps.distance(0), loose.distance(COMPANIONS));
    return isolation >= least && clumps.distance(0) <= MOST_ISOLATIONS * isolation &&
      !this.#isOnLine() && !this.#isOnSurface();
  }

  #denseSpacing(): number {
    const { slots, found, entries, tree } = this.#clumps;
    const spacings = this.#spacings.fill(Infinity);
    for (let rank = 0; rank < found; rank++) {
      spacings[rank] = this.entries.traits[entries[tree.order[slots[rank]]]];
    }
    return spacings.sort()[found >> 1];
  }

  /** Fits a plane to the suspect and its nearest loose points. Gives where in `#planes` it lies. */
  #fit(neighbours: number): number {
    const { tree, slots } = this.#loose;
    fitPlane(tree.positions, slots[0], slots.subarray(1), neighbours, this.#planes);
    return PLANE * slots[0];
  }

  /** A point also forms a line with a distant knot of others, and a plane with a distant row. */
  #isAmong(neighbours: number): boolean {
    const loose = this.#loose;
    return loose.found > neighbours &&
      loose.distance(COMPANIONS) < AMONG_SHARE * loose.distance(neighbours);
  }

  #isOnLine(): boolean {
    return this.#isAmong(LINE_NEIGHBOURS) &&
      this.#planes[this.#fit(LINE_NEIGHBOURS) + 4] === Infinity;
  }

  #isOnSurface(): boolean {
    const loose = this.#loose, clumps = this.#clumps, planes = this.#planes;
    if (!this.#isAmong(PLANE_NEIGHBOURS)) return false;
    const at = this.#fit(PLANE_NEIGHBOURS), reach = loose.distance(PLANE_NEIGHBOURS);
    if (planes[at + 4] === Infinity) return false;
    if (planes[at + 4] > (FLATNESS * reach) ** 2) return false;
    if (clumps.distance(0) > reach) return true;
    // A thin layer of noise is flat too, but hovers over the dense surface instead of extending it.
    let height = 0;
    for (let axis = 0; axis < 3; axis++) {
      height += planes[at + axis] * (clumps.tree.positions[3 * clumps.slots[0] + axis] -
        loose.tree.positions[3 * loose.slots[0] + axis]);
    }
    return Math.abs(height) < 0.5 * clumps.distance(0);
  }
}
