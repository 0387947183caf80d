/** The units that read a share of the input before it is thinned. */
import { POSITION } from "../../cloud/dimensions.ts";
import type { Layout } from "../../cloud/layout.ts";
import { pickRows } from "../../decimate/blocks/rows.ts";
import { sharedPartition } from "../../decimate/ingest/partition.ts";
import { piecesOf } from "../../decimate/source/pieces.ts";
import type { Reading } from "../../decimate/source/read_points.ts";
import { takeCensus } from "../../decimate/survey/cell_size.ts";
import type { PieceSurvey } from "../../decimate/survey/jobs.ts";
import { surveyPieces } from "../../decimate/survey/survey.ts";
import { nowhere, unite } from "../../kernel/box.ts";
import type { CellGrid } from "../../kernel/cell_grid.ts";
import { scramble } from "../../kernel/hash.ts";
import { bytesOf, concatenate } from "../../store/bytes.ts";
import { mapInOrder } from "../../workers/in_order.ts";
import { ParcelWriter } from "../work/parcels.ts";
import { sumOf } from "../work/sorted_keys.ts";
import { renumberFrom } from "../work/wide_ids.ts";
import { canPartTies, partTies } from "./preferred_ties.ts";
import { locateShare, ShareSource } from "./share_source.ts";
import type { Workshop } from "./workshop.ts";

export interface ShareSurvey {
  readonly count: number;
  /** The ways in which its records hold their positions. */
  readonly layouts: readonly Layout[];
  /** Its `deepColorExtents` are numbers of inputs. */
  readonly found: PieceSurvey;
}

export async function survey(
  shop: Workshop,
  share: number,
  task: Parameters<typeof surveyPieces>[1],
): Promise<ShareSurvey> {
  await locateShare(shop, share);
  using records = new ShareSource(shop, share);
  const { source, inputs } = records;
  const pieces = await surveyPieces(shop.engineOn(source), task);
  const deep = pieces.flatMap((piece) => piece.deepColorExtents.map((extent) => inputs[extent]));
  return {
    count: source.count,
    layouts: distinctPositions(source.extents.map(({ layout }) => layout)),
    found: {
      eligible: sumOf(pieces.map(({ eligible }) => eligible)),
      nonFinite: sumOf(pieces.map(({ nonFinite }) => nonFinite)),
      flagged: sumOf(pieces.map(({ flagged }) => flagged)),
      box: pieces.map(({ box }) => box).reduce(unite, nowhere()),
      sample: new Float64Array(concatenate(pieces.map(({ sample }) => bytesOf(sample))).buffer),
      brightest: pieces.reduce((most, { brightest }) => Math.max(most, brightest), 0),
      hasNormals: pieces.some(({ hasNormals }) => hasNormals),
      deepColorExtents: [...new Set(deep)],
      heaviest: pieces.reduce((most, { heaviest }) => Math.max(most, heaviest), 0),
      lightest: pieces.reduce((least, { lightest }) => Math.min(least, lightest), Infinity),
    },
  };
}

/** Up to two, which is enough to tell whether all are alike. */
export function distinctPositions(layouts: readonly Layout[]): Layout[] {
  const axes: readonly string[] = POSITION;
  const bare = layouts.map(({ fields }) => ({
    recordSize: 0,
    fields: fields.filter(({ name }) => axes.includes(name))
      .map(({ name, type, scale = 1, offset = 0 }) => ({
        name,
        type,
        scale,
        offset,
        byteOffset: 0,
      })),
  }));
  return [...new Map(bare.map((layout) => [JSON.stringify(layout), layout])).values()].slice(0, 2);
}

export async function census(
  shop: Workshop,
  share: number,
  task: Parameters<typeof takeCensus>[1],
): Promise<Int32Array[]> {
  using records = new ShareSource(shop, share);
  const reading = records.own(task.reading);
  return await takeCensus(shop.engineOn(records.source), { ...task, reading });
}

export interface Dealing {
  readonly reading: Reading;
  readonly grid?: CellGrid;
  /** Its leaves are the regions. */
  readonly partition: { nodes: number[]; planes: number[]; root: number };
}

/** One row in so many is also in the sample by which its region is cut into blocks. */
export function sampleStride({ job }: Workshop): number {
  return Math.ceil(job.scale.blockPoints / 64);
}

/** Leaves each region its rows. Returns the bytes for each. */
export async function deal(
  shop: Workshop,
  share: number,
  dealing: Dealing,
): Promise<Map<number, number>> {
  using records = new ShareSource(shop, share);
  const engine = shop.engineOn(records.source), { pool, model: { format } } = engine;
  const partition = sharedPartition(dealing.partition), stride = sampleStride(shop);
  const task = { reading: records.own(dealing.reading), grid: dealing.grid, partition, format };
  using parcels = new ParcelWriter(shop.pathOf(share, "rows"));
  using samples = new ParcelWriter(shop.pathOf(share, "sample"));
  const pieces = mapInOrder(piecesOf(records.source), pool, async (piece) => {
    await engine.stayAlert();
    return await pool.run("scatter", { piece, ...task });
  });
  const partsTies = canPartTies(task.reading);
  let drawn = share << 20, nextSampled = 0;
  for await (const { rows, counts } of pieces) {
    if (partsTies) partTies(rows, format);
    renumberFrom(shop.findings.firstIds[share], rows, format);
    for (let region = 0, at = 0; region < counts.length; region++) {
      if (counts[region] === 0) continue;
      const own = rows.subarray(at, at += counts[region] * format.words);
      parcels.add(region, bytesOf(own));
      // Steps of random length, since a scan's lines could fall in with fixed ones.
      const sampled: number[] = [];
      for (
        ;
        nextSampled < counts[region];
        nextSampled += 1 + (scramble(drawn++) >>> 0) % (2 * stride - 1)
      ) {
        sampled.push(nextSampled);
      }
      nextSampled -= counts[region];
      samples.add(region, bytesOf(pickRows(own, Int32Array.from(sampled), format.words)));
    }
  }
  samples.complete();
  return parcels.complete();
}
