/**
 * Takes views back from PDAL. They come as LAS, the one format in which it streams every type
 * under its own name. What LAS would round or clip is first copied to a dimension of its own,
 * and so travels in extra bytes like the rest.
 */
import { type PointBatch, repack } from "../../cloud/batch.ts";
import type { CloudHeader, Extent } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import {
  canonicalName,
  type Dimension,
  isInteger,
  POSITION,
  rangeOf,
  sameEncoding,
} from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { dimensionOf, type Field, findField, packedLayout } from "../../cloud/layout.ts";
import { join } from "../../deps.ts";
import { openCloud } from "../../formats/input.ts";
import { MOST_NAME_BYTES } from "../../formats/las/descriptors.ts";
import { standardLayout } from "../../formats/las/point_formats.ts";
import { emptyView, readExtents, type View } from "../views.ts";
import type { SentDimension } from "./outbound.ts";
import type { PdalStage } from "./program.ts";

const POINT_FORMAT = 6;
const STANDARD_FIELDS = standardLayout(POINT_FORMAT).fields.map(({ name }) => name);

/** A dimension that PDAL's stages leave. */
export interface ReturnedDimension {
  readonly pdalName: string;
  readonly name: string;
  /** Its name in the file. */
  readonly carriedAs: string;
  /** Absent if PDAL made it. */
  readonly sent?: SentDimension;
}

export function returnedDimensions(
  pdalNames: readonly string[],
  allSent: readonly SentDimension[],
): ReturnedDimension[] {
  return pdalNames.map((pdalName, index) => {
    // PDAL changes the case of the names that it knows.
    const sent = allSent.find(({ theirs }) => theirs.name === pdalName) ??
      allSent.find(({ theirs: { name } }) =>
        name.toLowerCase() === pdalName.toLowerCase() && !pdalNames.includes(name)
      );
    const needsCopy = STANDARD_FIELDS.includes(pdalName) || pdalName.length >= MOST_NAME_BYTES ||
      pdalName !== canonicalName(pdalName).trim();
    const carriedAs = needsCopy ? `poissondisk_copy_${index}` : pdalName;
    return { pdalName, name: sent?.ours.name ?? canonicalName(pdalName), carriedAs, sent };
  });
}

/** For checking later stages: the types of new dimensions are known only once PDAL has run. */
export function expectedDimensions(returned: readonly ReturnedDimension[]): Dimension[] {
  return returned.map(({ name, sent }) => sent?.ours ?? { name, type: "double" });
}

/** The stages that write the points into `folder`: each view to its own file, or all to one. */
export function returningStages(
  returned: readonly ReturnedDimension[],
  folder: string,
  keepsViews: boolean,
): PdalStage[] {
  const copied = returned.filter(({ pdalName, carriedAs }) => pdalName !== carriedAs);
  const mayOverflow = copied.filter(({ pdalName, sent }) =>
    STANDARD_FIELDS.includes(pdalName) && sent?.theirs.type !== "uint8"
  );
  return [
    {
      type: "filters.ferry",
      dimensions: [
        // A raster's points have no Z. This adds a dimension if it is missing.
        ...POSITION.map((axis) => `=>${axis}`),
        ...copied.map(({ pdalName, carriedAs }) => `${pdalName}=>${carriedAs}`),
      ],
    },
    { type: "filters.assign", value: mayOverflow.map(({ pdalName }) => `${pdalName} = 0`) },
    {
      type: "writers.las",
      filename: join(folder, keepsViews ? "#.las" : "1.las"),
      minor_version: 4,
      dataformat_id: POINT_FORMAT,
      extra_dims: "all",
      // The true CRS comes back in the metadata, and might be one that LAS cannot describe.
      a_srs: "EPSG:4326",
    },
  ];
}

/** At least one view. `header` gives what the files do not: the CRS and the origins. */
export async function receiveViews(
  returned: readonly ReturnedDimension[],
  folder: string,
  header: CloudHeader,
  context: RunContext,
): Promise<View[]> {
  const extents: Extent[] = [];
  const files = [...Deno.readDirSync(folder)].length;
  for (let number = 1; number <= files; number++) {
    const [extent] = (await openCloud(join(folder, `${number}.las`), context)).extents!;
    const fields = returned.map((dimension) => fieldOf(dimension, extent));
    extents.push({ ...extent, layout: { ...extent.layout, fields } });
  }
  if (extents.length === 0) return [emptyView({ ...header, expectedCount: 0 })];
  const dimensions = await restoredEncodings(returned, extents, context);
  const layout = packedLayout(dimensions);
  return extents.map((extent) => ({
    header: { ...header, dimensions, expectedCount: extent.count },
    repeatable: true,
    async *batches(): AsyncIterable<PointBatch> {
      for await (const batch of readExtents([extent], context)) yield repack(batch, layout);
    },
  }));
}

function fieldOf({ pdalName, name, carriedAs }: ReturnedDimension, { layout }: Extent): Field {
  const field = findField(layout, carriedAs);
  if (!field) throw new PoissonDiskError(`PDAL did not hand back the dimension ${pdalName}`);
  return { ...field, name };
}

/** Each dimension as it was stored before PDAL, such as on a LAS grid, if its values still fit. */
async function restoredEncodings(
  returned: readonly ReturnedDimension[],
  extents: readonly Extent[],
  context: RunContext,
): Promise<Dimension[]> {
  const current = extents[0].layout.fields.map(dimensionOf);
  const former = returned.map(({ sent }, index) => sent?.ours ?? current[index]);
  let undecided = former.filter((dimension, index) => !sameEncoding(dimension, current[index]));
  for await (const batch of readExtents(extents, context)) {
    if (undecided.length === 0) break;
    undecided = undecided.filter((dimension) => holdsExactly(dimension, batch));
  }
  return former.map((dimension, index) =>
    undecided.includes(dimension) ? dimension : current[index]
  );
}

function holdsExactly(dimension: Dimension, batch: PointBatch): boolean {
  const { name, type, scale = 1, offset = 0 } = dimension;
  const [lowest, highest] = rangeOf(type);
  const store = isInteger(type) ? Math.round : type === "float" ? Math.fround : Number;
  return batch.column(name).every((value) => {
    const stored = store((value - offset) / scale);
    return stored >= lowest && stored <= highest && stored * scale + offset === value;
  });
}
