/** Pre-thinning: early removals do not affect the result, so they can be made by a grid. */
import { type CellGrid, TraitClassifier } from "./cell_grid.ts";
import { CellTable, hashCell } from "./cell_table.ts";
import { scramble } from "./hash.ts";
import { indicesOf } from "./indices.ts";
import type { Points } from "./points.ts";
import { preferredValues } from "./preferred.ts";
import { scratch, unclearedScratch } from "./scratch.ts";

const LEVEL_BITS = 4;

/**
 * The indices, in rising order, of the point nearest the centre of each cell, for each kind of
 * point. Thinning parts of a cloud and then their union gives the same points as thinning it whole.
 */
export function preThin(points: Points, grid: CellGrid): Int32Array {
  const isWinner = scratch(Uint8Array, points.ids.length);
  (grid.edge > 0 ? markNearestToCentres : markOneOfCoincident)(points, grid, isWinner);
  return indicesOf(isWinner, 1);
}

/** The centres of some points' cells, interleaved; their own positions if the grid has no edge. */
export function cellCentres(
  { positions, traits }: Points,
  indices: Int32Array,
  grid: CellGrid,
): Float64Array {
  const centres = unclearedScratch(Float64Array, 3 * indices.length);
  const classifier = grid.terms.weight ? new TraitClassifier(grid, traits) : undefined;
  const baseEdge = grid.edge, perBaseEdge = 1 / baseEdge;
  for (let axis = 0; axis < 3; axis++) {
    const origin = grid.origin[axis];
    for (let index = 0; index < indices.length; index++) {
      const value = positions[3 * indices[index] + axis];
      const widening = classifier ? 1 << classifier.level(indices[index]) : 1;
      const cell = Math.floor(
        (value - origin) * (classifier ? perBaseEdge / widening : perBaseEdge),
      );
      centres[3 * index + axis] = baseEdge > 0
        ? origin + (cell + 0.5) * baseEdge * widening
        : value;
    }
  }
  return centres;
}

function markNearestToCentres(
  { positions, ids, traits }: Points,
  grid: CellGrid,
  isWinner: Uint8Array,
): void {
  const count = ids.length;
  const classifier = traits.length > 0 ? new TraitClassifier(grid, traits) : undefined;
  const cells = new CellTable(count);
  const winners = unclearedScratch(Int32Array, count);
  const winningDistances = unclearedScratch(Float32Array, count);
  const [originX, originY, originZ] = grid.origin;
  const perBaseEdge = 1 / grid.edge;
  for (let point = 0; point < count; point++) {
    const level = classifier ? classifier.level(point) : 0;
    const perEdge = classifier ? perBaseEdge / (1 << level) : perBaseEdge;
    const x = (positions[3 * point] - originX) * perEdge;
    const y = (positions[3 * point + 1] - originY) * perEdge;
    const z = (positions[3 * point + 2] - originZ) * perEdge;
    const cellX = Math.floor(x), cellY = Math.floor(y), cellZ = Math.floor(z);
    const dx = x - cellX - 0.5, dy = y - cellY - 0.5, dz = z - cellZ - 0.5;
    const distance = Math.fround(dx * dx + dy * dy + dz * dz);
    const kind = classifier ? classifier.kind(point) << LEVEL_BITS | level : 0;
    const known = cells.size;
    const cell = cells.numberOf(cellX | 0, cellY | 0, cellZ | 0, kind);
    if (
      cell === known || distance < winningDistances[cell] ||
      (distance === winningDistances[cell] && scramble(ids[point]) < scramble(ids[winners[cell]]))
    ) {
      if (cell !== known) isWinner[winners[cell]] = 0;
      isWinner[point] = 1;
      winners[cell] = point;
      winningDistances[cell] = distance;
    }
  }
}

/** Of points at one position the most preferred wins, and then the first, as users expect. */
function markOneOfCoincident(
  { positions, ids, traits }: Points,
  grid: CellGrid,
  isWinner: Uint8Array,
): void {
  const count = ids.length;
  const classifier = traits.length > 0 ? new TraitClassifier(grid, traits) : undefined;
  const values = grid.terms.preferred ? preferredValues({ ids, traits }) : undefined;
  const words = new Int32Array(positions.buffer, positions.byteOffset, 2 * positions.length);
  const shift = Math.clz32(2 * count + 1);
  const places = scratch(Int32Array, 2 ** (32 - shift));
  const fold = (value: number): number =>
    // Zero has two signs.
    positions[value] === 0 ? 0 : scramble(words[2 * value]) ^ words[2 * value + 1];
  for (let point = 0; point < count; point++) {
    const at = 3 * point;
    const kind = classifier ? classifier.kind(point) : 0;
    let place = hashCell(fold(at), fold(at + 1), fold(at + 2), kind) >>> shift;
    for (; places[place] !== 0; place = (place + 1) & (places.length - 1)) {
      const other = places[place] - 1;
      const coincides = positions[at] === positions[3 * other] &&
        positions[at + 1] === positions[3 * other + 1] &&
        positions[at + 2] === positions[3 * other + 2];
      const isAlike = !classifier ||
        (classifier.kind(other) === kind && classifier.haveOneScale(point, other));
      if (coincides && isAlike) break;
    }
    const holder = places[place] - 1;
    if (holder >= 0) {
      if (!values || values[point] <= values[holder]) continue;
      isWinner[holder] = 0;
    }
    places[place] = point + 1;
    isWinner[point] = 1;
  }
}
