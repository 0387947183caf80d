/** Runs a pipeline. */
import type { PointBatch } from "../cloud/batch.ts";
import { RunContext } from "../cloud/context.ts";
import type { PipelineOptions, PipelineResult } from "./api.ts";
import type { StageNode } from "./graph.ts";
import { decodeText, readTextFile } from "./json/read_text.ts";
import type { PipelineSource } from "./json/stage_spec.ts";
import { Outputs } from "./outputs.ts";
import { at, errorAt, mistakeAt } from "./place.ts";
import { type Plan, planPipeline } from "./plan.ts";
import { Pause, type PipelineRun } from "./stage.ts";
import { drain, repeatable, type View } from "./views.ts";

/** What the command can ask for besides what a script can. */
export interface CommandOptions extends PipelineOptions {
  /** True demands the results of PDAL's stream mode, false those of its standard mode. */
  readonly streamMode?: boolean;
  readonly metadataFile?: string;
}

/** Runs stages given as an array or an object, as JSON text, or as the path of a JSON file. */
export async function runPipeline(
  pipeline: string | object,
  { overrides, signal, onProgress, onWarning }: PipelineOptions = {},
): Promise<PipelineResult> {
  return await runSource(await sourceOf(pipeline, signal), {
    overrides,
    signal,
    onProgress,
    onWarning,
  });
}

export async function fileSource(path: string, signal?: AbortSignal): Promise<PipelineSource> {
  return { text: await readTextFile(path, signal), name: path, path };
}

async function sourceOf(pipeline: string | object, signal?: AbortSignal): Promise<PipelineSource> {
  if (pipeline instanceof Uint8Array) return { text: decodeText(pipeline), name: "the pipeline" };
  if (typeof pipeline !== "string") return { text: JSON.stringify(pipeline) ?? "" };
  const isText = /^\s*([[{]|\/[/*]|$)/.test(pipeline) && !/^[^\n]*\.json$/i.test(pipeline);
  return isText ? { text: pipeline, name: "the pipeline" } : await fileSource(pipeline, signal);
}

/** Throws as a run would before it reads a point. Tells whether PDAL could stream the pipeline. */
export async function checkSource(
  source: PipelineSource,
  options: CommandOptions,
): Promise<{ streamable: boolean }> {
  await using context = new RunContext(options);
  const { run } = await prepare(source, options, context);
  return { streamable: run.streamMode };
}

export async function runSource(
  source: PipelineSource,
  options: CommandOptions,
): Promise<PipelineResult> {
  await using context = new RunContext(options);
  try {
    const { plan, run } = await prepare(source, options, context);
    const { outputs } = run;
    const { metadataFile } = options;
    if (metadataFile !== undefined) outputs.claim(metadataFile);
    const finishReport = metadataFile === undefined ? undefined : outputs.startText(metadataFile);
    const paused = await runSteps(plan, context) === "paused";
    for (const { step, output } of plan.steps) Object.assign(output.metadata, step.report?.());
    if (paused) outputs.discard();
    finishReport?.(JSON.stringify({ stages: metadataOf(plan) }, null, 2) + "\n");
    await outputs.publish();
    if (!paused) context.progress("done", 1);
    return { metadata: metadataOf(plan), paused };
  } catch (error) {
    context.signal.throwIfAborted();
    throw error;
  }
}

async function prepare(
  source: PipelineSource,
  { overrides, streamMode }: CommandOptions,
  context: RunContext,
): Promise<{ plan: Plan; run: PipelineRun }> {
  const run = { context, outputs: new Outputs(context), streamMode: false };
  const plan = await planPipeline(source, overrides, run);
  const blocking = plan.steps.find(({ step }) => !step.streamable);
  if (streamMode && blocking) throw mistakeAt(blocking.label, "it cannot run in stream mode");
  run.streamMode = streamMode ?? !blocking;
  return { plan, run };
}

async function runSteps({ steps, intake }: Plan, context: RunContext): Promise<"done" | "paused"> {
  const views = new Map<StageNode, View[]>();
  try {
    for (const { step, label, inputs, output } of steps) {
      const taken = await intake.viewsFor({ inputs, output }, views, true);
      const given = (await at(label, () => step.execute?.(taken) ?? step.connect(taken)))
        .map((view) => withPlacedErrors(view, label));
      const uses = output.consumers.length;
      if (uses === 0) await drainAll(given);
      views.set(output, uses > 1 ? given.map((view) => repeatable(view, context)) : given);
    }
    return "done";
  } catch (error) {
    if (error instanceof Pause) return "paused";
    throw error;
  }
}

async function drainAll(views: readonly View[]): Promise<void> {
  for (const view of views) await drain(view.batches());
}

function withPlacedErrors(view: View, label: string): View {
  return {
    ...view,
    async *batches(): AsyncIterable<PointBatch> {
      try {
        yield* view.batches();
      } catch (error) {
        throw errorAt(label, error);
      }
    },
  };
}

function metadataOf({ nodes }: Plan): PipelineResult["metadata"] {
  const byType = Map.groupBy(nodes, ({ spec }) => spec.type);
  return Object.fromEntries([...byType].map(([type, alike]) => [
    type,
    alike.length === 1 ? alike[0].metadata : alike.map(({ metadata }) => metadata),
  ]));
}
