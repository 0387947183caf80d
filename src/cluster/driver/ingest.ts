/** The steps that stand in for the passes of the survey and of ingest. */
import type { Extent } from "../../cloud/cloud.ts";
import type { Layout } from "../../cloud/layout.ts";
import { sortBlocks } from "../../decimate/ingest/candidates.ts";
import { apportion } from "../../decimate/ingest/first_guess.ts";
import { pageBlocks } from "../../decimate/ingest/ingest.ts";
import { estimateMissingNormals } from "../../decimate/ingest/normals.ts";
import { partitionSpace } from "../../decimate/ingest/partition.ts";
import { runPilots } from "../../decimate/ingest/pilots.ts";
import { scatterSource, type UnsortedBlock } from "../../decimate/ingest/unsorted.ts";
import { digestBlocks, markStrays } from "../../decimate/noise/drop.ts";
import { takeCensus } from "../../decimate/survey/cell_size.ts";
import { needsEstimatedNormals, surveyPieces } from "../../decimate/survey/survey.ts";
import { nowhere } from "../../kernel/box.ts";
import type { Dealt } from "../tasks/dealt.ts";
import type { Unsorted } from "../tasks/ingest.ts";
import { entriesByShare } from "../tasks/kept_ids.ts";
import { distinctPositions } from "../tasks/reading.ts";
import { bareEngine } from "../tasks/workshop.ts";
import { sendersOf } from "../work/parcels.ts";
import { sumOf } from "../work/sorted_keys.ts";
import { formatForIds } from "../work/wide_ids.ts";
import { listsOf, standInFor, type Steps } from "./steps.ts";

/** What the survey counted. Until then, `count` is what the headers say. */
export interface Tally {
  count: number;
  /** They hold no records, and only tell the layouts. */
  extents: Extent[];
  /** By share. */
  eligible: number[];
}

export function surveyStandIns(steps: Steps, tally: Tally): [unknown, unknown][] {
  const { job: { shares, scale }, findings } = steps;
  return [
    standInFor(surveyPieces, async ({ model }, task) => {
      const step = await steps.run("survey", shares.length, task);
      let layouts: Layout[] = [];
      tally.count = 0;
      const pieces = step.results().map(({ count, layouts: own, found }) => {
        findings.firstIds.push(scale.firstId + tally.count);
        tally.count += count;
        layouts = distinctPositions([...layouts, ...own]);
        return { ...found, sample: found.sample.slice() };
      }).toArray();
      tally.eligible = pieces.map(({ eligible }) => eligible);
      findings.survey = step.name;
      // The rows' format had to wait for the layouts.
      tally.extents = layouts.map((layout) => ({ path: "", byteOffset: 0, count: 0, layout }));
      Object.assign(model, (await bareEngine(steps.job, tally, 1, steps.context)).model);
      findings.deepColorInputs = [...new Set(pieces.flatMap((piece) => piece.deepColorExtents))];
      return pieces;
    }),
    standInFor(
      takeCensus,
      async (_, task) =>
        (await steps.run("census", shares.length, task)).results().toArray().flat(),
    ),
  ];
}

export function ingestStandIns(steps: Steps, tally: Tally): [unknown, unknown][] {
  const { job: { shares, scale }, findings, work } = steps;
  let dealt: Dealt, dealtSizes: number[];
  const sourceOf = (blocks: readonly UnsortedBlock[]): Unsorted =>
    blocks.some(({ pages }) => !pages)
      ? { dealt }
      : { lists: listsOf(blocks.flatMap(({ pages }) => pages!)) };
  return [
    standInFor(scatterSource, async ({ model }, { reading, voxels }, sample, grid) => {
      findings.format = formatForIds(model.format, scale.firstId + tally.count);
      const samplesPerRegion = Math.max(4, scale.unitPoints * sample.share);
      const { partition: { nodes, planes, root }, paths } = partitionSpace(
        sample.positions,
        samplesPerRegion,
        voxels.edge,
      );
      const partition = { nodes: [...nodes], planes: [...planes], root };
      const step = await steps.run("deal", shares.length, { reading, grid, partition });
      findings.boxes = paths.map(nowhere);
      dealt = {
        step: step.name,
        senders: sendersOf(paths.length, step.results()),
        grid,
        voxelEdge: voxels.edge,
      };
      dealtSizes = paths.map(() => 0);
      for (const sent of step.results()) {
        for (const [region, bytes] of sent) {
          dealtSizes[region] += bytes / 4 / findings.format!.words;
        }
      }
      return [{ path: "", size: sumOf(dealtSizes) }];
    }),
    standInFor(
      digestBlocks,
      async () => steps.standIn(await steps.run("digest", steps.regions, dealt), "pages"),
    ),
    standInFor(markStrays, async (_, pages) => {
      const step = await steps.run("strays", steps.regions, { dealt, digests: listsOf(pages) });
      work.removeFiles(dealt.step, "rows");
      findings.strays = { step: step.name, senders: sendersOf(shares.length, step.results()) };
      const strays = entriesByShare(shares.length, step.results());
      tally.eligible = tally.eligible.map((count, share) => count - strays[share]);
      return sumOf(strays);
    }),
    standInFor(sortBlocks, async (_, blocks, splitting) => {
      const step = await steps.run("sort", steps.regions, { from: sourceOf(blocks), splitting });
      work.removeFiles(dealt.step, "rows");
      const cells = step.results().map(({ cells }) => cells.slice()).toArray();
      return { pages: steps.standIn(step, "pages"), spares: steps.standIn(step, "spares"), cells };
    }),
    standInFor(pageBlocks, async (_, blocks, grid, counts) => {
      const from = sourceOf(blocks);
      const patchCounts = apportion(
        sumOf(counts),
        "lists" in from ? steps.sizesOf(from.lists) : dealtSizes,
      );
      const step = await steps.run("page", steps.regions, { from, grid, patchCounts });
      work.removeFiles(dealt.step, "rows");
      const patches = step.results().flatMap(({ patches }) => patches).toArray();
      return { pages: steps.standIn(step, "pages"), patches };
    }),
    standInFor(estimateMissingNormals, async (engine, pages) => {
      if (!needsEstimatedNormals(engine)) return pages;
      return steps.standIn(await steps.run("normals", steps.regions, listsOf(pages)), "pages");
    }),
    standInFor(
      runPilots,
      async (_, plan, task) =>
        (await steps.run("pilots", 1, { plan, task })).results().toArray()[0],
    ),
  ];
}
