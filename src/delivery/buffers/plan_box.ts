/** The boxes of tiles in plan, and which of them overlap. */
import type { PointCloud } from "../../cloud/cloud.ts";
import { viewOf } from "../../cloud/field_codec.ts";
import { readExactly } from "../../cloud/file_io.ts";
import { lasSourceOf } from "../../formats/las/source.ts";

export interface PlanBox {
  /** X and Y. */
  readonly min: readonly number[];
  readonly max: readonly number[];
}

/** Where a LAS header has the highest and the lowest X, and then Y. */
const BOX_START = 179;

/** The box in a LAS header, unless its writer left it empty. */
export function statedBox({ header }: PointCloud): PlanBox | undefined {
  const source = header.origins[0] && lasSourceOf(header.origins[0]);
  if (!source) return undefined;
  using file = Deno.openSync(source.path);
  const view = viewOf(readExactly(file, BOX_START, new Uint8Array(32)));
  const [east, west, north, south] = [0, 8, 16, 24].map((at) => view.getFloat64(at, true));
  const isStated = west <= east && south <= north && (west !== 0 || east !== 0);
  return isStated ? { min: [west, south], max: [east, north] } : undefined;
}

export async function measuredBox(cloud: PointCloud): Promise<PlanBox> {
  const min = [Infinity, Infinity], max = [-Infinity, -Infinity];
  for await (const batch of cloud.batches()) {
    for (const [axis, name] of ["X", "Y"].entries()) {
      const values = batch.column(name);
      let [least, most] = [min[axis], max[axis]];
      for (let point = 0; point < values.length; point++) {
        const value = values[point];
        if (value < least && value > -Infinity) least = value;
        if (value > most && value < Infinity) most = value;
      }
      [min[axis], max[axis]] = [least, most];
    }
  }
  return { min, max };
}

/** Whether they share an area more than `margin` wide. Tiles that only touch do not. */
export function overlap(a: PlanBox, b: PlanBox, margin: number): boolean {
  const widthAlong = (axis: number): number =>
    Math.min(a.max[axis], b.max[axis]) - Math.max(a.min[axis], b.min[axis]);
  return widthAlong(0) > margin && widthAlong(1) > margin;
}

/** The tiles that overlap one of another file, in their order. */
export function overlapping<Tile extends { readonly box: PlanBox; readonly file: number }>(
  tiles: readonly Tile[],
  margin: number,
): Tile[] {
  const found = new Set<Tile>();
  let crossed: Tile[] = [];
  for (const tile of tiles.toSorted((a, b) => a.box.min[0] - b.box.min[0])) {
    crossed = crossed.filter(({ box }) => box.max[0] > tile.box.min[0]);
    for (const other of crossed) {
      if (other.file !== tile.file && overlap(tile.box, other.box, margin)) {
        found.add(tile).add(other);
      }
    }
    crossed.push(tile);
  }
  return tiles.filter((tile) => found.has(tile));
}
