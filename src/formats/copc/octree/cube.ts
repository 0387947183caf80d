/** The octree's cube, and where a record lies in one of its nodes. */
import type { Grid, Statistics } from "../../las/header.ts";
import type { NodeKey } from "../format.ts";

/**
 * A node's edge, in spacings of its level. A surface that crosses a node leaves about 10,000 points
 * in it, and a filled volume under 3 million.
 */
export const NODE_SPACINGS = 128;

export const ROOT_KEY: NodeKey = { depth: 0, x: 0, y: 0, z: 0 };

/** The edge is a number of steps with this many significant bits, so that it halves evenly. */
const EDGE_BITS = 8;

/** Along one axis, a stored coordinate lies `(stored - anchor) * gain + shift` spacings into a node. */
export interface AxisFrame {
  readonly anchor: number;
  readonly gain: number;
  readonly shift: number;
}

export type NodeFrame = readonly AxisFrame[];

/**
 * It starts a third of a step of the finest grid below the lowest point. No face of a node then
 * passes through a point, so readers agree on the point's node however they round.
 */
export class Cube {
  readonly center: readonly number[];
  readonly halfSize: number;
  /** Of the root. */
  readonly spacing: number;
  readonly #lowest: readonly number[];
  readonly #margin: number;

  constructor(private readonly grids: readonly Grid[], { ranges }: Statistics) {
    const sides = ranges.slice(0, grids.length);
    const roundingError = Number.EPSILON * Math.max(...sides.flat().map(Math.abs));
    const finest = Math.min(...grids.map(({ scale }) => Math.abs(scale)));
    const step = Math.max(finest, 16 * roundingError);
    const steps = Math.ceil(Math.max(...sides.map(([low, high]) => high - low)) / step) + 1;
    const stride = 2 ** Math.max(0, Math.ceil(Math.log2(steps)) - EDGE_BITS);
    const edge = Math.ceil(steps / stride) * stride * step;
    this.#lowest = sides.map(([low]) => low);
    this.#margin = step / 3;
    this.halfSize = edge / 2;
    this.center = this.#lowest.map((low) => low - this.#margin + this.halfSize);
    this.spacing = edge / NODE_SPACINGS;
  }

  frameOf({ depth, x, y, z }: NodeKey): NodeFrame {
    const spacing = this.spacing / 2 ** depth;
    return [x, y, z].map((index, axis) => {
      const { scale, offset } = this.grids[axis];
      return {
        anchor: Math.round((this.#lowest[axis] - offset) / scale),
        gain: scale / spacing,
        shift: this.#margin / spacing - index * NODE_SPACINGS,
      };
    });
  }
}

/** The bits of an octant say, from the lowest, whether it is the upper half in X, Y and Z. */
export function childKey({ depth, x, y, z }: NodeKey, octant: number): NodeKey {
  return {
    depth: depth + 1,
    x: 2 * x + (octant & 1),
    y: 2 * y + (octant >> 1 & 1),
    z: 2 * z + (octant >> 2),
  };
}

export function parentKey({ depth, x, y, z }: NodeKey): NodeKey {
  return { depth: depth - 1, x: x >> 1, y: y >> 1, z: z >> 1 };
}

export function keyText({ depth, x, y, z }: NodeKey): string {
  return `${depth}-${x}-${y}-${z}`;
}

/** The 26 cubes that touch a node, some of which may lie outside the root. */
export function keysAround({ depth, x, y, z }: NodeKey): NodeKey[] {
  const steps = [-1, 0, 1];
  return steps.flatMap((dx) =>
    steps.flatMap((dy) =>
      steps.filter((dz) => dx || dy || dz).map((dz) => ({ depth, x: x + dx, y: y + dy, z: z + dz }))
    )
  );
}
