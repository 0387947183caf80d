/** Narrows the spacing beside edges and colour borders, so that more points gather along them. */
import { viewOf } from "../../cloud/field_codec.ts";
import { traitPlaces } from "../../kernel/cost_terms.ts";
import { allIndices } from "../../kernel/indices.ts";
import { LEAST_EDGE_SCALE, similaritiesAround } from "../../kernel/spacings.ts";
import { openNeighbourhood } from "../blocks/neighbourhood.ts";
import { buildPage } from "../blocks/page.ts";
import { spacingsOf } from "../blocks/scales.ts";
import { defineBlockPass } from "../passes/block_pass.ts";
import type { Step } from "../state.ts";

/** A sudden change of spacing tilts the planes through the points around it. */
const SOFTENING = 0.9;

const narrowBlocks = defineBlockPass<{ radius: number }>({
  name: "edges",
  phase: { name: "finding edges", share: 0.15 },
  // A block's candidates and spares must stay under one path.
  blockShare: () => 0,
  isScaled: true,
  rim: ({ radius }, blockPoints) => ({ least: radius, most: radius, mostPoints: blockPoints }),
  job(task) {
    const { positions, rows, offsets, ownCount } = openNeighbourhood(task);
    const { terms, format: { idAt, words } } = task.model, spacings = spacingsOf(task.model, rows);
    const similarities = similaritiesAround(positions, spacings, ownCount, task.radius);
    const view = viewOf(rows), at = idAt + 1 + traitPlaces(terms).scale;
    for (let point = 0; point < ownCount; point++) {
      const scale = spacings.scales![point] *
        Math.max(LEAST_EDGE_SCALE, similarities[point] ** SOFTENING);
      view.setFloat64(4 * (point * words + at), scale, true);
    }
    return { page: buildPage({ positions, rows }, allIndices(ownCount), words, true, offsets) };
  },
});

/** A candidate's scale falls with its mean similarity to those within the darts' radius. */
export const narrowAtEdges: Step = {
  async take({ executor }, { candidates, disks }) {
    const { pages } = await narrowBlocks(executor, candidates!, { radius: disks!.radius });
    return { candidates: pages, kept: pages };
  },
};
