/** The stage `filters.poissondisk`, which thins each view on its own, unless they end as tiles. */
import type { PointBatch } from "../src/cloud/batch.ts";
import { RunContext } from "../src/cloud/context.ts";
import { UsageError } from "../src/cloud/errors.ts";
import { countsOf, worstErrorsOf } from "../src/decimate/emit/summary.ts";
import { OPTION_RULES, parseOptions } from "../src/decimate/options.ts";
import { marksOf } from "../src/decimate/source/marks.ts";
import { thinCloud, thinnedHeader, type ThinSummary } from "../src/decimate/thin_cloud.ts";
import { passingCopies } from "../src/delivery/buffers/read_around.ts";
import type { StageMetadata } from "../src/pipeline/api.ts";
import { Pause, type Stage, type Step } from "../src/pipeline/stage.ts";
import { mergeViews, type View } from "../src/pipeline/views.ts";
import { Where } from "../src/pipeline/where.ts";

const OPTION_NAMES = Object.keys(OPTION_RULES);

export const POISSON_DISK: Stage = {
  options: [...OPTION_NAMES, "where_merge"],
  configure(setup): Step {
    const { options, run: { context, outputs } } = setup;
    const settings = parseOptions(
      Object.fromEntries(OPTION_NAMES.map((name) => [name, options.text(name)])),
    );
    const marks = marksOf(settings) !== undefined;
    if (marks && options.choice("where_merge", ["auto", "true", "false"]) === "false") {
      throw new UsageError(
        "a mark leaves the points in their order, so where_merge cannot be false",
      );
    }
    if (settings.store !== undefined) outputs.claim(settings.store);
    const summaries: ThinSummary[] = [];

    const thinned = (view: View, viewCount: number): View => ({
      header: thinnedHeader(view.header, settings),
      async *batches(): AsyncIterable<PointBatch> {
        await using own = viewContext(context, summaries.length, viewCount);
        const { summary, cloud } = await thinCloud(view, passingCopies(settings, view.header), own);
        summaries.push(summary);
        if (!cloud) throw new Pause();
        yield* cloud.batches();
      },
    });
    return {
      streamable: false,
      connect(taken): View[] {
        const views = setup.tiles ? [mergeViews(taken)] : taken;
        if (settings.store !== undefined && views.length > 1) {
          throw new UsageError("a store holds one view; put filters.merge before this stage");
        }
        // Thinning itself lets points bypass it. They are set apart afterwards, as PDAL has them,
        // except in tiles and under a mark, which keep their order.
        const where = new Where(setup, views, settings.dimension !== undefined);
        const given = views.map((view) => thinned(view, views.length));
        return setup.tiles || marks ? given : where.apply(given);
      },
      report: () => metadataOf(summaries),
    };
  },
};

/** A context that ends with one view, so that no store or worker outlives its use. */
function viewContext(
  parent: RunContext,
  viewsDone: number,
  viewCount: number,
): RunContext {
  return new RunContext({
    signal: parent.signal,
    onWarning: (message) => parent.warn(message),
    onProgress: ({ phase, fraction }) => parent.progress(phase, (viewsDone + fraction) / viewCount),
  });
}

/** For several views: the sums of the counts, the most rounds and the least spacing. */
function metadataOf(summaries: readonly ThinSummary[]): StageMetadata {
  if (summaries.length <= 1) return { ...summaries[0] };
  const spacings = summaries.flatMap(({ spacing }) => spacing || []);
  return {
    ...countsOf(summaries),
    ...worstErrorsOf(summaries),
    rounds: Math.max(...summaries.map(({ rounds }) => rounds)),
    spacing: spacings.length > 0 ? Math.min(...spacings) : 0,
    paused: false,
    views: summaries,
  };
}
