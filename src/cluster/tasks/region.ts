/** A region whose pages lie in the work folder, and the unit that runs any pass on one. */
import { blockOf, byPath, type Page } from "../../decimate/blocks/block.ts";
import type { Dealt, Layer, PageList } from "../../decimate/passes/layer.ts";
import { PASSES } from "../../decimate/passes/pass.ts";
import { boxesOf, NO_REGION, type Region, underBranch } from "../../decimate/passes/region.ts";
import { apportion } from "../../kernel/apportion.ts";
import { type Box, squaredGap } from "../../kernel/box.ts";
import { BoxIndex } from "../../kernel/box_index.ts";
import { loadValue, saveValue } from "../work/folder.ts";
import type { SavedPage } from "../work/region_stores.ts";
import { blocksDealtTo } from "./deal.ts";
import type { Task } from "./task.ts";

export interface PassOrders {
  readonly pass: string;
  readonly input: Layer | Dealt;
  readonly orders: unknown;
}

export interface RegionFacts {
  readonly lists: Record<string, PageList["regions"][number]>;
  readonly found?: unknown;
}

const indexes = new WeakMap<PageList, BoxIndex>();

export async function passOverRegion(
  task: Task,
  unit: number,
  { pass: name, input, orders }: PassOrders,
): Promise<RegionFacts> {
  const pass = PASSES.get(name)!, region = regionOf(task, pass.isWhole ? NO_REGION : unit);
  const made = await pass.work(region, input as never, orders as never);
  const { found, ...lists } = made as Record<string, Page[]>, names = Object.keys(lists);
  const file = `${task.step}/${unit}.duckdb`;
  const saved = await task.open().tables.save(file, region.store.blobs, Object.values(lists));
  saveValue(task.pathOf(unit, "lists"), new Map(names.map((name, at) => [name, saved[at]])));
  const facts = names.map((name) => {
    const { live, box } = blockOf("", lists[name]);
    return [name, { live, box }];
  });
  return { lists: Object.fromEntries(facts), found };
}

/** The pages of `NO_REGION` are those of all regions, or of about `sampled` of them. */
export function regionOf(task: Task, number: number, sampled = Infinity): Region {
  const { engine, tables } = task.open();
  const saved = ({ saved }: PageList, unit: number): SavedPage[] =>
    loadValue<Map<string, SavedPage[]>>(task.work.unitPath(saved!.step, unit, "lists")).get(
      saved!.name,
    )!;
  const pagesIn = ({ lists }: Layer, region: number): Page[] =>
    lists.filter((list) => list.regions[region]?.live > 0)
      .flatMap((list) => saved(list, region)).map((page) => tables.link(page)).sort(byPath);
  return {
    ...engine,
    number,
    pagesOf: (layer) =>
      number !== NO_REGION
        ? pagesIn(layer, number)
        : someRegions(layer, sampled).flatMap((region) =>
          underBranch(region, pagesIn(layer, region))
        ),
    othersNear({ lists }, boxes, distance, most): ReturnType<Region["othersNear"]> {
      const found = new Map<number, Page[]>();
      for (const list of lists) {
        for (const [unit, near] of boxesByUnit(list, boxes, distance, most && most + 1)) {
          if (unit === number) continue;
          const pages = saved(list, unit).filter((page) =>
            near.some((box) => squaredGap(box, page.box) <= distance ** 2)
          );
          found.getOrInsert(unit, []).push(...pages.map((page) => tables.link(page)));
        }
      }
      return Array.from(found, ([number, pages]) => ({ number, pages: pages.sort(byPath) }))
        .sort((a, b) => a.number - b.number);
    },
    blocksOf: (dealt) => blocksDealtTo(task, engine, number, dealt),
    keepOnly: (blobs) => engine.store.blobs.keepOnly(blobs),
  };
}

/** The numbers of about `count` regions, which are the likelier the more points they hold. */
function someRegions({ lists }: Layer, count: number): number[] {
  const sizes = (lists[0]?.regions ?? []).map((_, region) =>
    lists.reduce((sum, { regions }) => sum + regions[region].live, 0)
  );
  const picks = count < sizes.length ? apportion(count, sizes) : sizes;
  return [...picks.keys()].filter((region) => picks[region] > 0);
}

/** For each unit that made a part of the list, the boxes that lie near that part. */
function boxesByUnit(
  list: PageList,
  boxes: readonly Box[],
  distance: number,
  most?: number,
): Map<number, Box[]> {
  const index = indexes.getOrInsertComputed(list, () => new BoxIndex(boxesOf(list.regions)));
  const near = new Map<number, Box[]>();
  for (const box of boxes) {
    for (const unit of index.near(box, distance, most)) near.getOrInsert(unit, []).push(box);
  }
  return near;
}
