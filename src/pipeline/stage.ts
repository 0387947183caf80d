/** What the runner asks of a stage, and what it gives one. */
import type { RunContext } from "../cloud/context.ts";
import type { StageMetadata } from "./api.ts";
import type { Outputs } from "./outputs.ts";
import type { StageOptions } from "./stage_options.ts";
import type { InputTile } from "./tiles/label.ts";
import type { View } from "./views.ts";

/** A kind of stage. */
export interface Stage {
  /** The options that it honours, besides those that every stage has. */
  readonly options: readonly string[];
  configure(setup: StageSetup): Step | Promise<Step>;
}

export interface StageSetup {
  readonly options: StageOptions;
  /** For the stage to fill. */
  readonly metadata: StageMetadata;
  /** Whether a later stage takes this one's points. */
  readonly passesOn: boolean;
  /** If its points go on to a writer of tiles: the files that they come from. */
  readonly tiles?: readonly InputTile[];
  readonly run: PipelineRun;
}

/** What the stages of one run share. */
export interface PipelineRun {
  readonly context: RunContext;
  readonly outputs: Outputs;
  /**
   * Whether PDAL would run this pipeline in stream mode, where some stages choose other points than
   * in standard mode. Memory here is bounded in both. It is false until every step was checked.
   */
  streamMode: boolean;
}

/** One use of a stage in a pipeline. */
export interface Step {
  /** Whether PDAL can run it in stream mode. Read once it was checked. */
  readonly streamable: boolean;
  /**
   * Gives the step's output without reading a point: its views do the work as they are read.
   * Every step is connected once to check the pipeline, and again to run it.
   */
  connect(views: readonly View[]): View[] | Promise<View[]>;
  /** Replaces the second `connect` in a step that has work to finish before the next one starts. */
  execute?(views: readonly View[]): Promise<View[]>;
  /** Metadata that is complete only once the run has ended. */
  report?(): StageMetadata;
}

/** Thrown by a view to end the run without an error and without output. */
export class Pause extends Error {}
