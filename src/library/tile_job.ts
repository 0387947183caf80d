/** The first steps of every run that writes a tile for each input. */
import type { CloudHeader, PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { openInputs } from "../delivery/open_inputs.ts";
import type { FileOptions } from "../delivery/overrides.ts";
import { checkOutputs, makeFolder } from "../delivery/tile_folder.ts";
import { planTiles, type TilePlan } from "../delivery/tile_plan.ts";
import { fillTile } from "../delivery/tile_writer.ts";
import { writableFormat } from "../formats/output.ts";
import { type Format, formatOfPath } from "../formats/registry.ts";
import type { FileJob } from "./file_job.ts";

/** Names the outputs, and checks that they replace no input. `writers` are their formats. */
export function planOutputs(
  { inputs, output, options, spared, spell }: FileJob,
): { plan: TilePlan; writers: Format[] } {
  const plan = planTiles(inputs, output, options.format, spell("format"));
  checkOutputs([...plan.tiles, ...plan.index ? [plan.index] : []], spared);
  const writers = plan.tiles.filter((path) => formatOfPath(path)).map((path) =>
    writableFormat(path)
  );
  return { plan, writers };
}

export async function openTiles(
  job: FileJob,
  context: RunContext,
): Promise<{ plan: TilePlan; tiles: PointCloud[] }> {
  const { plan, writers } = planOutputs(job);
  return { plan, tiles: await openInputs(job.inputs, writers, job.options, context) };
}

/** Call it before the work, so that a folder or an option which will not do fails at once. */
export async function readyFolder(
  plan: TilePlan,
  firstHeader: CloudHeader,
  options: FileOptions,
  context: RunContext,
): Promise<void> {
  makeFolder(plan.folder, context);
  await using trial = context.within({});
  await fillTile(plan.tiles[0], firstHeader, [], options, trial);
}
