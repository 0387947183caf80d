/** Which fields are carried over, and how the full cloud stores them. */
import type { CloudHeader } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import {
  canonicalName,
  COLOR,
  type Dimension,
  isInteger,
  isScaled,
  isText,
  isVisible,
  POSITION,
  rangeOf,
  sameEncoding,
} from "../cloud/dimensions.ts";
import { UsageError } from "../cloud/errors.ts";
import { commonTimeBase } from "../cloud/gps_time.ts";
import { findField } from "../cloud/layout.ts";
import { didYouMean } from "../cloud/spelling.ts";
import { lasSourceOf } from "../formats/las/source.ts";
import type { ValueRange } from "./thin_points.ts";

/** The named dimensions of the thin cloud. Throws unless each of its files has them all. */
export function fieldsNamed(names: readonly string[], thin: CloudHeader): Dimension[] {
  return [...new Set(names.map(canonicalName))].map((name) => {
    if (POSITION.some((axis) => axis === name)) {
      throw new UsageError(`${name} cannot be transferred, since every point keeps its position`);
    }
    for (const { path, dimensions } of [...thin.origins, { path: "the thin cloud", ...thin }]) {
      const known = dimensions.filter(isVisible).map((dimension) => dimension.name);
      if (known.includes(name)) continue;
      throw new UsageError(
        `${path} has no field ${name}` +
          (didYouMean(name, known) || `; it has ${known.join(", ")}`),
      );
    }
    return thin.dimensions.find((dimension) => dimension.name === name)!;
  });
}

/** A field of the thin cloud, with the values that it has there. */
export interface Carried {
  readonly dimension: Dimension;
  readonly range: ValueRange;
}

/** How `full` is to store a field: as it does now if that loses nothing, else as the thin cloud. */
export function targetIn(full: CloudHeader, carried: Carried, context: RunContext): Dimension {
  const { dimension, dimension: { name }, range } = carried;
  for (const origin of full.origins) {
    const bits = findField(lasSourceOf(origin)?.layout ?? { recordSize: 0, fields: [] }, name)
      ?.bits;
    if (!bits || range.highest < 2 ** bits.count) continue;
    context.warn(
      `${name} goes up to ${range.highest}, but the point format of ${origin.path} stops at ` +
        `${2 ** bits.count - 1}, so its points are written in a wider one`,
    );
    // Given a type that no point format has there, the LAS writer chooses by the values.
    return dimension.type === "uint8" ? { ...dimension, type: "uint16" } : dimension;
  }
  const own = full.dimensions.find((own) => own.name === name && isVisible(own));
  return own && holds(own, carried) ? own : dimension;
}

function holds(own: Dimension, { dimension, range }: Carried): boolean {
  if (!Object.is(own.noData, dimension.noData)) return false;
  if (sameEncoding(own, dimension)) return true;
  if ([own, dimension].some((each) => isText(each) || isScaled(each))) return false;
  // A colour's type is its scale. That of 8 bits is stretched to fill 16.
  if ([...COLOR, "Alpha"].includes(own.name)) {
    return own.type === "uint16" && dimension.type === "uint8";
  }
  if (!isInteger(own.type)) return own.type === "double" && dimension.type === "float";
  const [lowest, highest] = rangeOf(own.type);
  return range.isWhole && range.lowest >= lowest && range.highest <= highest;
}

/** The header of `full` once it has the fields: replaced in their places, or added at the end. */
export function headerWith(full: CloudHeader, targets: readonly Dimension[]): CloudHeader {
  const byName = new Map([...full.dimensions, ...targets].map((each) => [each.name, each]));
  return { ...full, dimensions: [...byName.values()] };
}

/** Times are copied as they are, and the output's header goes on naming the full cloud's base. */
export function warnOfUnlikeTimes(thin: CloudHeader, full: CloudHeader, context: RunContext): void {
  const [from, to] = [thin, full].map(({ origins }) => commonTimeBase(origins));
  if (from === undefined || to === undefined || from === to) return;
  context.warn(
    `GpsTime is copied as it is, but ${full.origins[0].path} counts time from another start ` +
      `than ${thin.origins[0].path}`,
  );
}
