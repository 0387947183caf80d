/** Boxes as PDAL writes them, and the points inside one. */
import type { PointBatch } from "./batch.ts";
import type { PointCloud } from "./cloud.ts";
import { POSITION } from "./dimensions.ts";
import { UsageError } from "./errors.ts";

/** The sides along X and Y, and along Z if there are three. Both ends belong to a side. */
export type Box = readonly { readonly low: number; readonly high: number }[];

/** Reads PDAL's own form, a GeoJSON box, or an object of `minx`, `maxx` and so on. */
export function parseBox(text: string): Box {
  if (namesCrs(text)) {
    throw new UsageError("bounds cannot name a coordinate system; give them in that of the points");
  }
  const numberIn = (end = ""): number => /^[-+.\de]+$/i.test(end) ? Number(end) : NaN;
  const sides = sidesIn(text.replace(/\s/g, ""))
    .map(([low, high]) => ({ low: numberIn(low), high: numberIn(high) }));
  if ([2, 3].includes(sides.length) && sides.every(({ low, high }) => low <= high)) return sides;
  const forms = "([xmin, xmax], [ymin, ymax]) or ([xmin, xmax], [ymin, ymax], [zmin, zmax])";
  throw new UsageError(`bounds must be ${forms}, not ${text.replace(/\s+/g, " ")}`);
}

/** Whether a box is in a system of its own, as in `([0, 1], [0, 1]) / EPSG:3857`. */
export function namesCrs(text: string): boolean {
  return /\)\s*\/|"[cs]rs"\s*:/.test(text);
}

function sidesIn(text: string): (string | undefined)[][] {
  if (/^\((\[[^,\]]+,[^,\]]+\],?)+\)$/.test(text)) {
    return [...text.matchAll(/\[([^,]+),([^\]]+)\]/g)].map((match) => match.slice(1));
  }
  // A JSON array of numbers arrives without its brackets, as a repeated option.
  const items = text.replace(/^[[{](.*)[\]}]$/, "$1").split(",");
  const axes = items.length / 2;
  if (!Number.isInteger(axes)) return [];
  const itemOf = (key: string): string | undefined =>
    items.find((item) => item.startsWith(`"${key}":`))?.split(":")[1];
  return Array.from({ length: axes }, (_, axis) => {
    if (!text.startsWith("{")) return [items[axis], items[axis + axes]];
    return [itemOf(`min${"xyz"[axis]}`), itemOf(`max${"xyz"[axis]}`)];
  });
}

/** Whether two boxes meet, or come within `margins` of it, along each axis that both have. */
export function boxesMeet(a: Box, b: Box, margins: readonly number[] = [0, 0, 0]): boolean {
  return a.slice(0, b.length).every(({ low, high }, axis) =>
    low - margins[axis] <= b[axis].high && b[axis].low <= high + margins[axis]
  );
}

export function cropped(cloud: PointCloud, box: Box): PointCloud {
  return {
    header: cloud.header,
    async *batches(): AsyncIterable<PointBatch> {
      for await (const batch of cloud.batches()) {
        const inside = pointsInside(batch, box);
        if (inside.length > 0) yield inside;
      }
    },
  };
}

function pointsInside(batch: PointBatch, box: Box): PointBatch {
  const indices = new Uint32Array(batch.length).map((_, point) => point);
  let count = batch.length;
  for (let axis = 0; axis < box.length && count > 0; axis++) {
    const { low, high } = box[axis];
    const values = batch.column(POSITION[axis]);
    const candidates = count;
    count = 0;
    for (let at = 0; at < candidates; at++) {
      const point = indices[at];
      if (values[point] >= low && values[point] <= high) indices[count++] = point;
    }
  }
  return count === batch.length ? batch : batch.select(indices.subarray(0, count));
}
