/** Gives each tile its points back, in whatever order the stages have left them. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { CloudHeader, Extent } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { POSITION, sameEncoding } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { Spool, subExtent } from "../../cloud/extents.ts";
import { commonTimeBase, shiftTimes, timeBasesOf, timeShift } from "../../cloud/gps_time.ts";
import { mergeHeaders } from "../../cloud/merge.ts";
import { sameCrs } from "../../crs/same.ts";
import { commonHeader, type View } from "../views.ts";
import { type InputTile, isCarried, TILE_LABEL, withoutCarried } from "./label.ts";

/** Where each tile's records lie in the temporary file at `path`. */
export async function sortByTile(
  views: readonly View[],
  tiles: readonly InputTile[],
  path: string,
  context: RunContext,
): Promise<Extent[][]> {
  const byNumber = new Map(tiles.map((tile) => [tile.number, { tile, extents: [] as Extent[] }]));
  const expected = views.reduce((sum, { header }) => sum + (header.expectedCount ?? NaN), 0);
  let count = 0;
  using spool = new Spool(path);
  for (const view of views) {
    const { origins } = view.header;
    // Merging brought the times to one base.
    const base = timeBasesOf(origins).includes("week") ? undefined : commonTimeBase(origins);
    for await (const batch of view.batches()) {
      for (const [number, part] of partsOf(batch)) {
        const { tile, extents } = byNumber.get(number) ?? refuseUnlabelled();
        const shift = timeShift(base, commonTimeBase(tile.header!.origins));
        spool.append(shiftTimes(withoutCarried(part), shift));
        const last = spool.extents.at(-1)!;
        extents.push(subExtent(last, last.count - part.length, part.length));
      }
      count += batch.length;
      if (expected > 0) context.progress("writing", count / expected);
    }
  }
  return Array.from(byNumber.values(), ({ extents }) => extents);
}

function partsOf(batch: PointBatch): [number, PointBatch][] {
  const labels = batch.column(TILE_LABEL);
  if (labels.length > 0 && labels.every((label) => label === labels[0])) {
    return [[labels[0], batch]];
  }
  const groups = Map.groupBy(labels.keys(), (point) => labels[point]);
  return Array.from(groups, ([number, points]) => [number, batch.select(points)]);
}

function refuseUnlabelled(): never {
  throw new PoissonDiskError(
    `a stage made points that belong to no input, so they cannot be written as tiles; ` +
      `name one file as the output, or have the stage pass on the dimension ${TILE_LABEL}`,
  );
}

/** Each tile's own header, with the dimensions and the CRS that the stages added or changed. */
export async function tileHeaders(
  views: readonly View[],
  tiles: readonly InputTile[],
): Promise<CloudHeader[]> {
  const headers = tiles.map(({ header }) => header!);
  const read = mergeHeaders(headers.map((header) => ({ ...header, crs: undefined }))).dimensions;
  const arrived = commonHeader(views).dimensions.filter((dimension) => !isCarried(dimension));
  const changed = arrived.filter((dimension) =>
    !read.some((own) => own.name === dimension.name && sameEncoding(own, dimension))
  );
  const [first, ...others] = new Set(views.flatMap(({ header }) => header.crs ?? []));
  const crs = others.length === 0 ? first : undefined, axes: readonly string[] = POSITION;
  const lent = new Set(headers.map((header) => header.crs?.text));
  const written: CloudHeader[] = [];
  for (const header of headers) {
    const isMoved = crs && (header.crs ? !await sameCrs(crs, header.crs) : !lent.has(crs.text));
    const newer = [...changed, ...isMoved ? arrived.filter(({ name }) => axes.includes(name)) : []];
    const dimensions = new Map([...header.dimensions, ...newer].map((one) => [one.name, one]));
    written.push({
      ...header,
      dimensions: [...dimensions.values()],
      crs: isMoved ? crs : header.crs,
      expectedCount: undefined,
    });
  }
  return written;
}
