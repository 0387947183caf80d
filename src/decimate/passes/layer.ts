/** How the steps of a run know its points, wherever those lie. Only a pass gets at the pages. */
import { type Box, nowhere, unite } from "../../kernel/box.ts";
import type { BlobRef } from "../../store/blob_ref.ts";
import { blobsOf, blockOf, type Page } from "../blocks/block.ts";
import type { Model } from "../blocks/neighbourhood.ts";

/** Some of the stored points, such as the kept ones, across all regions. It never changes. */
export interface Layer {
  readonly model: Model;
  readonly live: number;
  readonly lists: readonly PageList[];
}

/** The pages that one pass made under one name. */
export interface PageList {
  /** A pass that takes all of space as one region leaves its pages to the first. */
  readonly regions: readonly { readonly live: number; readonly box: Box }[];
  /** Where one process holds them all. */
  readonly pages?: readonly Page[];
  /** Where they lie in a cluster's work folder. */
  readonly saved?: { readonly step: string; readonly name: string };
}

/** A block's rows before they are made into pages: bare blobs of them, or pages to be made anew. */
export interface UnsortedBlock {
  readonly path: string;
  readonly size: number;
  readonly blobs?: readonly BlobRef[];
  readonly pages?: readonly Page[];
}

/** The source's rows, dealt out by place, in input order. */
export interface Dealt {
  readonly model: Model;
  readonly live: number;
  /** Where one process holds them all. */
  readonly blocks?: readonly UnsortedBlock[];
  /** The step of a cluster run that dealt them. */
  readonly step?: string;
  /** Rows that are among them, but are to be left out. */
  readonly strays?: Layer;
}

export function emptyLayer(model: Model): Layer {
  return { model, live: 0, lists: [] };
}

/** A layer of pages that this process holds. */
export function layerOf(model: Model, pages: readonly Page[]): Layer {
  const { live, box } = blockOf("", pages);
  return { model, live, lists: [{ regions: [{ live, box }], pages }] };
}

/** The points of both, whose rows must have one format. */
export function joined(first: Layer, second: Layer): Layer {
  return { ...first, live: first.live + second.live, lists: [...first.lists, ...second.lists] };
}

export function boundsOf({ lists }: Layer): Box {
  return lists.flatMap(({ regions }) => regions.map(({ box }) => box)).reduce(unite, nowhere());
}

/** The blobs that this process holds of some points. */
export function blobsIn(points: Layer | Dealt): BlobRef[] {
  if ("lists" in points) return points.lists.flatMap(({ pages = [] }) => blobsOf(pages));
  const { blocks = [], strays } = points;
  return [...blocks.flatMap(({ blobs = [] }) => blobs), ...strays ? blobsIn(strays) : []];
}
