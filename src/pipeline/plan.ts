/** Turns a pipeline into steps, and finds every mistake that shows before a point is read. */
import type { PipelineOptions } from "./api.ts";
import { typeOfGroup } from "./file_groups.ts";
import { filenameOf, isReader, isWriter, type StageNode, wireStages } from "./graph.ts";
import { applyOptionFiles, applyOverrides } from "./json/overrides.ts";
import { labelOf, parsePipeline, type PipelineSource } from "./json/stage_spec.ts";
import { SIDE_INPUTS } from "./pdal/catalog.ts";
import { groupForPdal } from "./pdal/group.ts";
import { Pdal } from "./pdal/program.ts";
import { at, mistakeAt } from "./place.ts";
import { PDAL_PROCESS_OPTIONS, resolveStage } from "./resolve.ts";
import type { PipelineRun, Stage, Step } from "./stage.ts";
import { StageOptions } from "./stage_options.ts";
import { Intake } from "./tiles/intake.ts";
import type { View } from "./views.ts";

/** A built-in stage, or the stages of one call of PDAL. */
export interface PlannedStep {
  readonly step: Step;
  readonly label: string;
  /** The nodes whose views the step takes, in order. */
  readonly inputs: readonly StageNode[];
  /** The node whose views it gives. */
  readonly output: StageNode;
}

export interface Plan {
  readonly nodes: readonly StageNode[];
  readonly steps: readonly PlannedStep[];
  readonly intake: Intake;
}

export async function planPipeline(
  source: PipelineSource,
  overrides: PipelineOptions["overrides"],
  run: PipelineRun,
): Promise<Plan> {
  const specs = await Promise.all(
    (await parsePipeline(source)).map((spec) =>
      typeOfGroup(spec, Object.keys(overrides ?? {}), run.context)
    ),
  );
  applyOverrides(specs, overrides);
  if (source.path) run.outputs.protect(source.path);
  for (const spec of specs) {
    for (const path of await applyOptionFiles(spec, run.context.signal)) run.outputs.protect(path);
  }
  const nodes = await wireStages(specs, run.context);
  const pdal = new Pdal(run.context);
  const stages = new Map<StageNode, Stage | undefined>();
  for (const node of nodes) stages.set(node, await resolveStage(node.spec, pdal));
  checkWiring(nodes, run);
  await reserveFiles(nodes, run);

  const intake = new Intake(nodes, (node) => stages.get(node) !== undefined, run.context);
  const groups = groupForPdal(nodes, (node) => !stages.get(node));
  const steps: PlannedStep[] = [];
  for (const node of nodes) {
    const [stage, group] = [stages.get(node), groups.get(node)];
    if (stage) steps.push(await builtInStep(node, stage, intake, run));
    else if (group) {
      const { PdalStep } = await import("./pdal/step.ts");
      const step = new PdalStep(group, pdal, run);
      steps.push({ step, label: labelOf(node.spec), inputs: group.inputs, output: node });
    }
  }
  const views = new Map<StageNode, View[]>();
  for (const { step, label, inputs, output } of steps) {
    const taken = await intake.viewsFor({ inputs, output }, views, false);
    views.set(output, await at(label, () => step.connect(taken)));
  }
  return { nodes, steps, intake };
}

function checkWiring(nodes: readonly StageNode[], { context }: PipelineRun): void {
  const [{ spec: first }] = nodes;
  if (!isReader(first)) throw mistakeAt(labelOf(first), "a pipeline must start with a reader");
  if (!nodes.some(({ spec }) => isWriter(spec))) return;
  for (const { spec, consumers } of nodes) {
    if (isReader(spec) && consumers.length === 0) {
      context.warn(`${labelOf(spec)}: no stage takes the points of this reader`);
    }
  }
}

/** Makes sure that no writer names a file that a reader, a filter before it or another writer has. */
async function reserveFiles(nodes: readonly StageNode[], { outputs }: PipelineRun): Promise<void> {
  for (const { spec } of nodes.filter(({ spec }) => isReader(spec))) {
    const filename = filenameOf(spec);
    if (filename) outputs.protect(filename);
  }
  for (const { spec } of nodes) {
    if (isWriter(spec)) {
      const filename = spec.type === "writers.null" ? undefined : filenameOf(spec);
      if (filename) await at(labelOf(spec), () => outputs.claim(filename));
    } else {
      const paths = SIDE_INPUTS.flatMap((name) => spec.options.get(name) ?? []);
      for (const path of paths) outputs.protect(path);
    }
  }
}

async function builtInStep(
  node: StageNode,
  stage: Stage,
  intake: Intake,
  run: PipelineRun,
): Promise<PlannedStep> {
  const { spec, metadata, inputs, consumers } = node;
  const label = labelOf(spec);
  for (const name of PDAL_PROCESS_OPTIONS.filter((name) => spec.options.has(name))) {
    run.context.warn(`${label}: ${name} has no effect, because this stage runs without PDAL`);
  }
  const options = new StageOptions(spec.options);
  Object.assign(metadata, options.joined(["user_data"]));
  const setup = {
    options,
    metadata,
    passesOn: consumers.length > 0,
    tiles: intake.tilesOf(node),
    run,
  };
  return { step: await at(label, () => stage.configure(setup)), label, inputs, output: node };
}
