/** Tells a kept store's history what a round did, with the exact costs of the points that are left. */
import { POSITION } from "../cloud/dimensions.ts";
import type { History, RoundRecord } from "../store/history.ts";
import { sourceColumns, type SourceFormat } from "../store/source_table.ts";
import { type VoxelGrid, voxelsOf } from "../store/voxel_grid.ts";
import type { RowFormat } from "./blocks/rows.ts";
import { KEPT_COPY } from "./emit/select_job.ts";
import { selectRecords, type Verdict } from "./emit/selection.ts";
import { defineJob, type Engine } from "./passes/engine.ts";
import { sweep } from "./passes/sweep.ts";
import { piecesOf } from "./source/pieces.ts";
import { type PieceTask, readPoints } from "./source/read_points.ts";
import { copiesToKeep, type RunState } from "./state.ts";

export interface Recording extends Engine {
  readonly history: History;
  /** The rows that would hold the input's own positions. */
  readonly format: RowFormat;
  /** The input, in parts, with the id of each part's first point. */
  parts(): Iterable<{ verdict: Verdict; firstId: number }>;
  /** Runs the cost phase on the kept points, so that the history is told of each. */
  listCosts(voxels: VoxelGrid): Promise<void>;
}

const listPiece = defineJob(function listPiece(
  { piece, reading, listing, firstId }: PieceTask & {
    listing: SourceFormat & RowFormat;
    firstId: number;
  },
) {
  const { positions, ids } = readPoints(piece, { ...reading, metric: undefined });
  return sourceColumns(idsFrom(firstId, ids, listing), positions, listing);
});

function idsFrom(
  firstId: number,
  ids: Uint32Array,
  format: RowFormat,
): Uint32Array | BigInt64Array {
  if (format.hasWideIds) return BigInt64Array.from(ids, (id) => BigInt(firstId + id));
  return firstId === 0 ? ids.slice() : ids.map((id) => firstId + id);
}

export async function recordRound(
  recording: Recording,
  state: RunState,
  record: RoundRecord,
): Promise<void> {
  const { history } = recording, { voxels, reading } = state.plan;
  if (record.round === 0) await listSource(recording, voxels);
  await history.startSurvivors();
  await recording.listCosts(voxels);
  if (copiesToKeep(state) > 0) await listCopies(recording, voxels);
  if (reading.metric) await history.takeVoxelsFromSource();
  await history.endRound(record, isListed(state, record));
}

/** The paper has no round 0, so it is listed there only if it removed coincident points. */
export function isListed({ recipe }: RunState, { round, removed }: RoundRecord): boolean {
  return round > 0 || removed > 0 || !recipe.isAsPublished;
}

async function listSource(recording: Recording, voxels: VoxelGrid): Promise<void> {
  const { history } = recording, listing = { ...recording.format, voxels };
  await history.startSource(listing);
  for (const { verdict: { source, reading }, firstId } of recording.parts()) {
    await sweep(recording, piecesOf(source), () => 0, async (piece) => {
      await history.addSource(await listPiece(recording, { piece, reading, listing, firstId }));
    });
  }
  await history.indexVoxels(voxels);
}

/** At no distance from another point, their cost is infinite. */
async function listCopies(recording: Recording, voxels: VoxelGrid): Promise<void> {
  for (const { verdict, firstId } of recording.parts()) {
    for await (const { batch, ids } of selectRecords(recording, verdict, [KEPT_COPY])) {
      const axes = POSITION.map((name) => batch.column(name));
      const positions = new Float64Array(3 * ids.length)
        .map((_, at) => axes[at % 3][Math.floor(at / 3)]);
      await recording.history.addSurvivors({
        ids: idsFrom(firstId, ids, recording.format),
        voxels: voxelsOf(positions, voxels),
        costs: new Float64Array(ids.length).fill(Infinity),
      });
    }
  }
}
