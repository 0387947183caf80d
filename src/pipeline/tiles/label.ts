/** On the way to a writer of tiles, each point carries the number of the file that it came from. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { Dimension } from "../../cloud/dimensions.ts";
import { COPY_FLAG } from "../../delivery/buffers/read_around.ts";
import { withoutField } from "../../delivery/without_field.ts";
import type { View } from "../views.ts";

/** It is an ordinary dimension, so that it also comes back from PDAL. */
export const TILE_LABEL = "PoissonDiskTile";
/** The dimensions that are not the user's, and that no output has. */
const CARRIED = [TILE_LABEL, COPY_FLAG];

export interface InputTile {
  /** From 1, since a point without a label reads as 0. */
  readonly number: number;
  readonly path: string;
  /** Known once its reader was connected. */
  header?: CloudHeader;
}

export function labelled(view: View, { number }: InputTile): View {
  const label = { name: TILE_LABEL, type: "uint32" } as const;
  return {
    header: { ...view.header, dimensions: [...view.header.dimensions, label] },
    repeatable: view.repeatable,
    async *batches(): AsyncIterable<PointBatch> {
      for await (const batch of view.batches()) {
        yield batch.withColumn(TILE_LABEL, new Uint32Array(batch.length).fill(number));
      }
    },
  };
}

export function isCarried({ name }: Dimension): boolean {
  return CARRIED.includes(name);
}

export function withoutCarried(batch: PointBatch): PointBatch {
  return CARRIED.reduce(withoutField, batch);
}

export function unlabelled(view: View): View {
  const { header, repeatable } = view;
  if (!header.dimensions.some(isCarried)) return view;
  return {
    header: { ...header, dimensions: header.dimensions.filter((one) => !isCarried(one)) },
    repeatable,
    async *batches(): AsyncIterable<PointBatch> {
      for await (const batch of view.batches()) yield withoutCarried(batch);
    },
  };
}
