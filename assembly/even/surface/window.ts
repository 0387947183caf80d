// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no type imports
/** The points of a cell and of those that touch it. Lengths are in cell edges, from its anchor. */
import { Floats, Ints, storeVector, uncleared, vectorAt } from "../../shared/arrays";
import { Cells, WINDOW_CELLS } from "./cells";
import { rotated, scaled } from "./vectors";

export class Window {
  /** The cells that hold points, and how many they are. */
  members: Ints = uncleared<i32>(WINDOW_CELLS);
  size: i32 = 0;
  pointCount: f32 = 0;
  mean: v128 = f32x4.splat(0);
  /** The covariance, as `times` takes a matrix. */
  squares: v128 = f32x4.splat(0);
  products: v128 = f32x4.splat(0);
  private anchors: Floats = uncleared<f32>(4 * WINDOW_CELLS);

  constructor(public cells: Cells) {}

  moveTo(cell: i32): void {
    const cells = this.cells, size = this.size = cells.listAround(cell, this.members);
    let steps = f32x4.splat(0), squares = steps, products = steps;
    for (let index = 0; index < size; index++) {
      const other = this.members[index], anchor = cells.anchors[other];
      const shift = inline.always(cells.stepTo(anchor, cell)), own = cells.sumOfSteps(other);
      const shifted = f32x4.add(own, scaled(shift, cells.countIn(other)));
      const addedSquares = f32x4.mul(shift, f32x4.add(own, shifted));
      const added = f32x4.add(f32x4.mul(shift, rotated(shifted)), f32x4.mul(own, rotated(shift)));
      steps = f32x4.add(steps, shifted);
      squares = f32x4.add(squares, f32x4.add(cells.sumOfSquares(other), addedSquares));
      products = f32x4.add(products, f32x4.add(cells.sumOfProducts(other), added));
      storeVector(this.anchors, 4 * index, shift);
    }
    this.pointCount = f32x4.extract_lane(products, 3);
    const share = f32(1) / this.pointCount, mean = this.mean = scaled(steps, share);
    this.squares = f32x4.sub(scaled(squares, share), f32x4.mul(mean, mean));
    this.products = f32x4.sub(scaled(products, share), f32x4.mul(mean, rotated(mean)));
  }

  /** Where the anchor of one of the `members` lies. */
  anchorAt(index: i32): v128 {
    return vectorAt(this.anchors, 4 * index);
  }
}
