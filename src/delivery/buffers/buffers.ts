/**
 * Tiles often carry a *buffer*: a strip of their neighbours' points. Here each such point is left to
 * one tile, before anything is thinned. No point is read of LAS tiles whose boxes do not overlap.
 */
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { pathKey } from "../../cloud/file_io.ts";
import { DecodedOnce } from "./decoded_once.ts";
import type { Tile } from "./match.ts";
import { measuredBox, overlapping, type PlanBox, statedBox } from "./plan_box.ts";
import { skippingCopies, type SpareCopies } from "./skip_copies.ts";

/** These hold a scanner's stations, which overlap without being copies. */
const STATION_FORMATS = ["e57", "ptx"];
/** Boxes are rounded, so those of tiles that touch may overlap by a step or two of their grid. */
const ROUNDING_STEPS = 2.5;

interface NumberedTile extends Tile {
  /** Its place among the inputs. */
  readonly input: number;
}

/**
 * The same clouds, one for each file, with every point in only one of them. `willSpool` says that
 * the caller puts their records into a temporary file anyway. What is decoded here is then kept for
 * it, and so it costs little to measure the files that state no box.
 */
export async function withoutBuffers(
  clouds: readonly PointCloud[],
  willSpool: boolean,
  context: RunContext,
): Promise<PointCloud[]> {
  const read = clouds.map((cloud) =>
    willSpool && !cloud.extents ? new DecodedOnce(cloud, context) : cloud
  );
  const pathFor = (): string => context.tempPath("copies");
  const spare = await spareCopiesOf(read, willSpool, pathFor, context);
  return read.map((cloud, input) => {
    const whole = cloud instanceof DecodedOnce ? cloud.handOver() : cloud;
    return spare.has(input) ? skippingCopies(whole, spare.get(input)!) : whole;
  });
}

/** By the number of the cloud, for those that have any. */
export async function spareCopiesOf(
  clouds: readonly PointCloud[],
  measures: boolean,
  pathFor: (input: number) => string,
  context: RunContext,
): Promise<Map<number, SpareCopies>> {
  const candidates = await tilesOf(clouds, measures);
  const tiles = overlapping(candidates, ROUNDING_STEPS * coarsestStep(candidates));
  if (tiles.length === 0) return new Map();
  const { findSpareCopies } = await import("./spare_copies.ts");
  const found = await findSpareCopies(tiles, ({ input }) => pathFor(input), context);
  return new Map(found.entries().map(([{ input }, copies]) => [input, copies]));
}

async function tilesOf(clouds: readonly PointCloud[], measures: boolean): Promise<NumberedTile[]> {
  const tiles: NumberedTile[] = [], files = new Map<string, number>();
  for (const [input, cloud] of clouds.entries()) {
    const { origins: [origin], expectedCount } = cloud.header;
    if (!origin || expectedCount === 0 || STATION_FORMATS.includes(origin.format)) continue;
    const box: PlanBox | undefined = statedBox(cloud) ??
      (measures ? await measuredBox(cloud) : undefined);
    if (!box || !(box.min[0] <= box.max[0])) continue;
    tiles.push({ input, cloud, box, file: files.getOrInsert(pathKey(origin.path), input) });
  }
  return tiles;
}

function coarsestStep(tiles: readonly Tile[]): number {
  return tiles.flatMap(({ cloud }) => cloud.header.dimensions)
    .filter(({ name }) => name === "X" || name === "Y")
    .reduce((most, { scale = 0 }) => Math.max(most, Math.abs(scale)), 0);
}
