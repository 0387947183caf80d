/** The types that scripts see. They only ever grow. */
import type { PointBatch } from "../cloud/batch.ts";
import type { RunHooks } from "../cloud/context.ts";
import type { ScalarType } from "../cloud/dimensions.ts";

/** A filter of a script's own. `where`, `tag`, `inputs` and overrides work on it as on any other. */
export interface StageDefinition {
  /** Its `type` in a pipeline, such as `filters.height`. */
  readonly name: string;
  /** The names of its options. A pipeline that gives any other is refused. */
  readonly options?: readonly string[];
  /** The dimensions that it adds or stores in another type, such as `{ Height: "double" }`. */
  readonly adds?: Readonly<Record<string, ScalarType>>;
  /** Called once for each view, with its points in order. Yields the points to pass on. */
  filter(
    batches: AsyncIterable<PointBatch>,
    stage: StageContext,
  ): AsyncIterable<PointBatch>;
}

/** What a custom filter knows of its place in a pipeline. */
export interface StageContext {
  /** The options that were given. As in PDAL all are text; a list is joined with commas. */
  readonly options: Readonly<Record<string, string | undefined>>;
  /** What the filter puts here appears in the pipeline's metadata. */
  readonly metadata: StageMetadata;
  /** Aborted when the run is stopped. */
  readonly signal: AbortSignal;
}

/** What one stage reports, as JSON values. */
export type StageMetadata = Record<string, unknown>;

/** Ways to change, watch and stop a pipeline's run. */
export interface PipelineOptions extends RunHooks {
  /** Replace the pipeline's options: `{ "filters.poissondisk.ratio": 0.2, "stage.TAG.k": 3 }`. */
  readonly overrides?: Readonly<
    Record<string, string | number | boolean | readonly (string | number)[]>
  >;
}

/** What a pipeline's run gives back. */
export interface PipelineResult {
  /** Keyed by stage type. As in PDAL, a type that occurs more than once has an array. */
  readonly metadata: Readonly<Record<string, StageMetadata | StageMetadata[]>>;
  /** Whether `max_rounds` paused the run, which then wrote no output. */
  readonly paused: boolean;
}
