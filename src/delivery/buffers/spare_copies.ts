/** Of the copies of a point that overlapping tiles hold, one stays. The others are *spare*. */
import type { RunContext } from "../../cloud/context.ts";
import { fileError } from "../../cloud/errors.ts";
import { shareWorkers } from "../../workers/shared_pools.ts";
import { Bins } from "./bins.ts";
import { type Border, borderBetween } from "./border.ts";
import { type Copy, matchPoints, type Tile } from "./match.ts";
import { PointKey } from "./point_key.ts";
import type { SpareCopies } from "./read_around.ts";

const SAMPLE_POINTS = 1 << 16, LONGEST_STRIDE = 64;
/** For a file whose header does not count its points. */
const USUAL_POINTS = 1e7;
/** Dense scans from two stations have a few points in common by chance, unless times tell them apart. */
const LEAST_SHARED = 0.1;

/** Each tile's spare copies, for those that have any. `pathFor` says where to note them. */
export async function findSpareCopies<Each extends Tile>(
  overlapping: readonly Each[],
  pathFor: (tile: Each) => string,
  context: RunContext,
): Promise<Map<Each, SpareCopies>> {
  using _decoders = shareWorkers(context);
  const key = await PointKey.of(overlapping.map(({ cloud }) => cloud));
  const { tiles, expected } = await tilesThatShare(overlapping, key, context);
  const spare = new Bins(context), lastSpare = new Map<number, number>();
  const keeperOf = keeperRule(tiles);
  await matchPoints(tiles, { key, stride: 1, expected }, context, (copies) => {
    const { file } = tiles[keeperOf(copies).tile];
    for (const { tile, record } of copies.filter(({ tile }) => tiles[tile].file !== file)) {
      spare.add(tile, record);
      lastSpare.set(tile, Math.max(record, lastSpare.get(tile) ?? 0));
    }
  });
  const found = new Map<Each, SpareCopies>();
  for (const [tile, last] of lastSpare) {
    found.set(tiles[tile], noteRecords(spare.takeInPieces(tile), last, pathFor(tiles[tile])));
  }
  return found;
}

/** Goes by a sample, so that flight lines and stations, which share no points, cost little. */
async function tilesThatShare<Each extends Tile>(
  tiles: readonly Each[],
  key: PointKey,
  context: RunContext,
): Promise<{ tiles: Each[]; expected: number }> {
  const counts = tiles.map(({ cloud }) => cloud.header.expectedCount ?? USUAL_POINTS);
  const total = counts.reduce((sum, count) => sum + count, 0);
  let stride = 1;
  while (stride < LONGEST_STRIDE && total / stride > SAMPLE_POINTS) stride *= 2;
  const sharedByPair = new Map<number, number>();
  const comparison = { key, stride, expected: total / stride };
  const looked = await matchPoints(tiles, comparison, context, ([first, ...others]) => {
    for (const { tile, hasTime } of others) {
      if (tiles[tile].file === tiles[first.tile].file) continue;
      const pair = first.tile * tiles.length + tile;
      sharedByPair.set(pair, hasTime ? Infinity : (sharedByPair.get(pair) ?? 0) + 1);
    }
  });
  const sharing = new Set<number>();
  for (const [pair, shared] of sharedByPair) {
    const [one, other] = [Math.floor(pair / tiles.length), pair % tiles.length];
    if (shared < LEAST_SHARED * Math.min(looked[one], looked[other])) continue;
    sharing.add(tiles[one].file).add(tiles[other].file);
  }
  const shares = (_: unknown, tile: number): boolean => sharing.has(tiles[tile].file);
  const expected = stride * looked.filter(shares).reduce((sum, count) => sum + count, 0);
  return { tiles: tiles.filter(shares), expected };
}

function keeperRule(tiles: readonly Tile[]): (copies: readonly Copy[]) => Copy {
  const borders = new Map<number, Border>();
  const better = (first: Copy, second: Copy): Copy => {
    if (first.isWithheld !== second.isWithheld) return first.isWithheld ? second : first;
    const liesDeeperInSecond = borders.getOrInsertComputed(
      first.tile * tiles.length + second.tile,
      () => borderBetween(tiles[first.tile].box, tiles[second.tile].box),
    );
    return liesDeeperInSecond(first.x, first.y) ? second : first;
  };
  return (copies) => copies.reduce(better);
}

function noteRecords(pieces: Iterable<Float64Array>, last: number, path: string): SpareCopies {
  const bits = new Uint8Array(Math.floor(last / 8) + 1);
  let count = 0;
  for (const records of pieces) {
    for (const record of records) bits[Math.floor(record / 8)] |= 1 << record % 8;
    count += records.length;
  }
  try {
    Deno.writeFileSync(path, bits);
  } catch (error) {
    throw fileError("write", path, error);
  }
  return { path, count };
}
