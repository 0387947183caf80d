/** The pages with estimated normals, if the cost needs normals and the source has none. */
import { liveIn, type Page, planBlocks } from "../blocks/block.ts";
import { lendBlock } from "../blocks/lend.ts";
import { storePage } from "../blocks/page_io.ts";
import { sweepWithNeighbours } from "../blocks/sweep.ts";
import type { Engine } from "../engine.ts";
import { needsEstimatedNormals } from "../survey/survey.ts";
export async function estimateMissingNormals(engine: Engine, pages: Page[]): Promise<Page[]> {
  const { store, model, pool, blockPoints } = engine;
  if (!needsEstimatedNormals(engine)) return pages;
  engine.progress.begin("estimating normals", 0.25, liveIn(pages));
  const rim = { least: 0, most: Infinity, mostPoints: blockPoints };
  return await sweepWithNeighbours(
    engine,
    planBlocks(pages, blockPoints),
    async (own, findNeighbours) => {
      using block = await lendBlock(store, own, await findNeighbours(), rim);
      return await storePage(store, own.path, await pool.run("addNormals", { model, block }));
    },
  );
}
