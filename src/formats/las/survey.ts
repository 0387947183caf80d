/** Measures values before a LAS record is chosen for them. */
import type { PointBatch } from "../../cloud/batch.ts";
import { isInteger } from "../../cloud/dimensions.ts";
import { decodeField, viewOf } from "../../cloud/field_codec.ts";
import { type Field, findField } from "../../cloud/layout.ts";
import type { Grid } from "./header.ts";

/** The range of a dimension, and which of some grids its values lie on. */
export class ValueSurvey {
  lowest = Infinity;
  highest = -Infinity;
  allFinite = true;
  /** The candidates that hold every value so far, in their first order. */
  grids: readonly Grid[];

  constructor(readonly name: string, candidates: readonly Grid[]) {
    this.grids = candidates;
  }

  add(batch: PointBatch): void {
    const field = findField(batch.layout, this.name);
    if (!field) return;
    const values = valuesOf(batch, field);
    let lowest = Infinity, highest = -Infinity;
    for (let point = 0; point < values.length; point++) {
      const value = values[point];
      if (!Number.isFinite(value)) this.allFinite = false;
      else {
        if (value < lowest) lowest = value;
        if (value > highest) highest = value;
      }
    }
    this.lowest = Math.min(this.lowest, lowest);
    this.highest = Math.max(this.highest, highest);
    const { type, scale = 1, offset = 0 } = field;
    const held: Grid[] = isInteger(type) ? [{ scale, offset }] : [];
    this.grids = this.grids.filter((grid) => {
      if (held.some((coarser) => subdivides(grid, coarser))) return true;
      const holds = type === "float"
        ? holdsFloats(grid, values)
        : holdsDoubles(grid, values, Math.abs(offset));
      if (holds) held.push(grid);
      return holds;
    });
  }
}

let scratch = new Float64Array(0);

/** They last until the next call. A new array for each field of each batch costs as much as the survey. */
function valuesOf({ bytes, layout, length }: PointBatch, field: Field): Float64Array {
  if (scratch.length < length) scratch = new Float64Array(length);
  const values = scratch.subarray(0, length);
  decodeField(viewOf(bytes), layout.recordSize, field, values);
  return values;
}

/** Whether `grid` has every point of `coarser`, which saves looking at the values. */
function subdivides(grid: Grid, coarser: Grid): boolean {
  const parts = coarser.scale / grid.scale;
  return Math.abs(parts - Math.round(parts)) <= 2 * Number.EPSILON * Math.abs(parts) &&
    stepsBetween(grid, coarser.offset) !== undefined;
}

/** The steps from the grid's offset to another, if that is a whole number. */
export function stepsBetween({ scale, offset }: Grid, otherOffset: number): number | undefined {
  const steps = Math.round((otherOffset - offset) / scale);
  const tolerance = 2 * Number.EPSILON * (Math.abs(offset) + Math.abs(otherOffset));
  return Math.abs(steps * scale + offset - otherOffset) <= tolerance ? steps : undefined;
}

function holdsFloats({ scale, offset }: Grid, values: Float64Array): boolean {
  for (let point = 0; point < values.length; point++) {
    const nearest = Math.round((values[point] - offset) / scale) * scale + offset;
    if (Math.fround(nearest) !== values[point]) return false;
  }
  return true;
}

/** Allows for the rounding in `stored * scale + offset`, where an offset is up to `magnitude`. */
function holdsDoubles({ scale, offset }: Grid, values: Float64Array, magnitude: number): boolean {
  const offsets = magnitude + Math.abs(offset);
  for (let point = 0; point < values.length; point++) {
    const value = values[point];
    const nearest = Math.round((value - offset) / scale) * scale + offset;
    const tolerance = 4 * Number.EPSILON * (Math.abs(value) + offsets);
    if (!(Math.abs(nearest - value) <= tolerance)) return false;
  }
  return true;
}
