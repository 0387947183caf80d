/**
 * Tiles often carry a *buffer*: a strip of their neighbours' points. Here each such point is left to
 * one tile, before anything is thinned. No point is read of LAS tiles whose boxes do not overlap.
 */
import type { PointCloud } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { pathKey } from "../../cloud/file_io.ts";
import { someOf } from "../input_file.ts";
import { DecodedOnce } from "./decoded_once.ts";
import type { Tile } from "./match.ts";
import { measuredBox, overlapping, type PlanBox, statedBox } from "./plan_box.ts";
import { flaggingCopies, skippingCopies, type SpareCopies } from "./read_around.ts";

/** These hold a scanner's stations, which overlap without being copies. */
const STATION_FORMATS = ["e57", "ptx"];
/** Boxes are rounded, so those of tiles that touch may overlap by a step or two of their grid. */
const ROUNDING_STEPS = 2.5;

interface NumberedTile extends Tile {
  /** Its place among the inputs. */
  readonly input: number;
}

export interface Use {
  /**
   * Whether the caller puts the records into a temporary file anyway. What is decoded here is then
   * kept for it, and so it costs little to measure the files that state no box.
   */
  readonly willSpool?: boolean;
  /** Whether the copies stay, with a flag. */
  readonly keepsCopies?: boolean;
}

/** The same clouds, one for each file, with every point counting in only one of them. */
export async function withoutBuffers(
  clouds: readonly PointCloud[],
  use: Use,
  context: RunContext,
): Promise<PointCloud[]> {
  const read = clouds.map((cloud) =>
    use.willSpool && !cloud.extents ? new DecodedOnce(cloud, context) : cloud
  );
  const pathFor = (): string => context.tempPath("copies");
  const spare = await spareCopiesOf(read, use, pathFor, context);
  const treated = use.keepsCopies ? flaggingCopies : skippingCopies;
  return read.map((cloud, input) => {
    const whole = cloud instanceof DecodedOnce ? cloud.handOver() : cloud;
    return spare.has(input) ? treated(whole, spare.get(input)!) : whole;
  });
}

/** By the number of the cloud, for those that have any. */
export async function spareCopiesOf(
  clouds: readonly PointCloud[],
  { willSpool = false, keepsCopies }: Use,
  pathFor: (input: number) => string,
  context: RunContext,
): Promise<Map<number, SpareCopies>> {
  const candidates = await tilesOf(clouds, willSpool);
  const tiles = overlapping(candidates, ROUNDING_STEPS * coarsestStep(candidates));
  if (tiles.length === 0) return new Map();
  const { findSpareCopies } = await import("./spare_copies.ts");
  const found = await findSpareCopies(tiles, ({ input }) => pathFor(input), context);
  if (found.size > 0) {
    const holders = tiles.filter((tile) => found.has(tile));
    const names = someOf(holders.map(({ cloud }) => cloud.header.origins[0].path));
    const count = found.values().reduce((sum, { count }) => sum + count, 0);
    context.warn(
      `the tiles overlap: ${count} points of ${names} are copies of another tile's, and are ` +
        `${
          keepsCopies ? "passed on unmarked" : "left out"
        }; a point belongs to the tile where it ` +
        "is not withheld, or else to the one that it lies deeper in",
    );
  }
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
