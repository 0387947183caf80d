import { idsIn } from "../../decimate/blocks/page_io.ts";
import type { Layer } from "../../decimate/passes/layer.ts";
import { bytesOf } from "../../store/bytes.ts";
import { shareOf } from "../work/shares.ts";
import { ShuffleWriter } from "../work/shuffle.ts";
import { regionOf } from "./region.ts";
import type { Task } from "./task.ts";

/** Tells each share which of its points a layer has in a region. Returns the bytes for each. */
export async function sendIds(
  task: Task,
  unit: number,
  layer: Layer,
): Promise<Map<number, number>> {
  const region = regionOf(task, unit), { firstIds } = task.shares;
  using file = new ShuffleWriter(task.pathOf(unit, "ids"));
  for (const page of region.pagesOf(layer)) {
    await region.stayAlert();
    const ids = await idsIn(region.store, [page], layer.model.format);
    for (const [share, own] of Map.groupBy(ids, (id) => shareOf(firstIds, id))) {
      file.add(share, bytesOf(Uint32Array.from(own, (id) => id - firstIds[share])));
    }
  }
  return file.complete();
}
