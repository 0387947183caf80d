/** A square of ground, 100 m wide, as four tiles that each carry a strip of the others. */
import { join } from "../../src/deps.ts";
import { scramble } from "../../src/kernel/hash.ts";
import { writeRows } from "./support.ts";

const EDGE = 50;
export const SQUARES = [[0, 0], [1, 0], [0, 1], [1, 1]]
  .map(([east, north]) => [500_000 + EDGE * east, 4_600_000 + EDGE * north]);

/** Rows of X, Y and Z in whole millimetres. */
export function groundRows(count) {
  const millimetres = (seed) => (scramble(seed) >>> 0) % 100_000;
  return Array.from({ length: count }, (_, at) => {
    const [x, y] = [millimetres(2 * at), millimetres(2 * at + 1)];
    const z = Math.round(1000 * (100 + Math.sin(x / 9000)));
    return [(500e6 + x) / 1000, (4600e6 + y) / 1000, z / 1000];
  });
}

export function liesInSquare(row, tile, margin = 0) {
  return SQUARES[tile].every((low, axis) =>
    row[axis] >= low - margin && row[axis] < low + EDGE + margin
  );
}

/** Returns the tiles' paths. Two points in three are of class 2, and the others of class 5. */
export async function bufferedTiles(folder, rows, type, layout = {}) {
  const { buffer = 10, isFlagged = false, hasTime = false, optionsOf = () => ({}) } = layout;
  Deno.mkdirSync(folder);
  const paths = SQUARES.map((_, tile) => join(folder, `t${tile}.${type}`));
  for (const [tile, path] of paths.entries()) {
    const own = rows.map((row, at) => [
      ...row,
      +(isFlagged && !liesInSquare(row, tile)),
      at % 3 ? 2 : 5,
      1000 + at,
    ]).filter((row) => liesInSquare(row, tile, buffer));
    const names = ["X", "Y", "Z", "Withheld", "Classification", ...hasTime ? ["GpsTime"] : []];
    await writeRows(path, names, own, optionsOf(tile));
  }
  return paths;
}
