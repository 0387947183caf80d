/** Runs a group of stages in the installed PDAL. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import { RunContext } from "../../cloud/context.ts";
import type { Crs } from "../../cloud/crs.ts";
import { isText, POSITION } from "../../cloud/dimensions.ts";
import { attempt, fileError } from "../../cloud/errors.ts";
import { mergeHeaders } from "../../cloud/merge.ts";
import { sameCrs, speltAlike } from "../../crs/same.ts";
import { wholeText } from "../../crs/text.ts";
import { dirname, join } from "../../deps.ts";
import { withoutText } from "../../formats/losses.ts";
import { filenameOf, isReader, isRemote, isWriter, type StageNode } from "../graph.ts";
import { isNumbered, Outputs } from "../outputs.ts";
import type { PipelineRun, Step } from "../stage.ts";
import { commonHeader, emptyView, type View } from "../views.ts";
import { PdalCall } from "./call.ts";
import type { PdalGroup } from "./group.ts";
import {
  expectedDimensions,
  receiveViews,
  type ReturnedDimension,
  returnedDimensions,
  returningStages,
} from "./inbound.ts";
import { surveyGrids } from "./lossless.ts";
import { sendView, sentDimensions, type SentView } from "./outbound.ts";
import type { Pdal, PdalStage } from "./program.ts";
import { tempFolderForPdal } from "./staging.ts";
import { checkWritten } from "./written.ts";

const BARE_HEADER: CloudHeader = {
  dimensions: POSITION.map((name) => ({ name, type: "double" })),
  origins: [],
};

export class PdalStep implements Step {
  streamable = false;
  /** The dimensions that the stages leave, as PDAL names them. */
  #pdalNames: string[] = [];

  constructor(readonly group: PdalGroup, readonly pdal: Pdal, readonly run: PipelineRun) {}

  /** Has PDAL check the stages, and tell which dimensions they add, without running them. */
  async connect(views: readonly View[]): Promise<View[]> {
    const { signal } = this.run.context;
    for (const { spec } of this.group.nodes) if (isReader(spec)) refusePipe(filenameOf(spec));
    await using trial = new RunContext({ signal });
    const header = commonHeader(views);
    const standIns = views.slice(0, 1).map(({ header }) => emptyView(header));
    const call = await this.#call(views, standIns, new Outputs(trial));
    const [names, verdict] = await Promise.allSettled([
      this.#namesAfter(call, trial),
      this.pdal.runPipeline(call.stages, ["--validate"]),
    ]);
    if (names.status === "rejected") throw names.reason;
    this.#pdalNames = names.value;
    this.streamable = verdict.status === "fulfilled" &&
      /"streamable": *true/.test(verdict.value.stdout) && !call.needsStandardMode;
    const dimensions = expectedDimensions(this.#returned(call, header));
    return [emptyView({ ...header, dimensions })];
  }

  async execute(views: readonly View[]): Promise<View[]> {
    const { context, outputs } = this.run;
    const header = commonHeader(views);
    const call = await this.#call(views, views, outputs);
    if (this.group.opensOutputs) await outputs.showFinished();
    const streams = this.streamable && !call.needsStandardMode &&
      (this.run.streamMode || this.#sameInBothModes(views));
    const returned = this.#returned(call, header);
    const passesOn = this.#last.consumers.length > 0;
    const [folder, metadataFile] = [tempFolderForPdal(context), context.tempPath("metadata")];

    context.progress("running PDAL", 0);
    const outcome = await this.pdal.runPipeline(
      [...call.stages, ...passesOn ? returningStages(returned, folder, !streams) : []],
      [streams ? "--stream" : "--nostream", "--metadata", metadataFile],
      true,
    );
    if (!outcome.success) throw await call.failure(outcome, this.pdal);
    for (const message of outcome.messages) context.warn(`PDAL: ${call.inUserTerms(message)}`);
    for (const loss of call.losses) context.warn(loss);
    // Before any space is freed, which would hide that the disk was full.
    for (const { name } of Deno.readDirSync(folder)) {
      checkWritten(join(folder, name), "writers.las", join(folder, name));
    }
    checkWritten(metadataFile, "", metadataFile);
    call.finish(Deno.readTextFileSync(metadataFile));
    for (const { reader } of call.sent) Deno.removeSync(reader.filename);
    if (!passesOn) return [];
    const after = {
      ...header,
      dimensions: expectedDimensions(returned),
      crs: await this.#crsAfter(views),
    };
    return await receiveViews(returned, folder, after, context);
  }

  get #last(): StageNode {
    return this.group.nodes.at(-1)!;
  }

  #returned(call: PdalCall, header: CloudHeader): ReturnedDimension[] {
    const numbers = header.dimensions.filter((dimension) => !isText(dimension));
    return returnedDimensions(this.#pdalNames, sentDimensions(numbers))
      .filter(({ pdalName, sent }) => sent || !call.isMadeUp(pdalName));
  }

  /** A call that starts from the points of `carried`, which are `views` or stand in for them. */
  async #call(
    views: readonly View[],
    carried: readonly View[],
    outputs: Outputs,
  ): Promise<PdalCall> {
    const text = await wholeText(views[0]?.header.crs);
    const header = { ...commonHeader(views), crs: text === undefined ? undefined : { text } };
    const sent = sentDimensions(withoutText(header, "PDAL", this.run.context).dimensions);
    const { nodes } = this.group;
    const { context } = outputs;
    const specs = nodes.map(({ spec }) => spec);
    const { watched, positions, measured } = surveyGrids(specs, carried, header);
    const files: SentView[] = [];
    for (const view of watched) files.push(await sendView(view, sent, context));
    const gridded = measured((message) => context.warn(message));
    return new PdalCall(nodes, files, gridded, positions, outputs);
  }

  /**
   * PDAL checks every stage and settles one set of dimensions before it runs the first. So a
   * branch that runs first can write their names, and then fail so that nothing else runs.
   */
  async #namesAfter(call: PdalCall, trial: RunContext): Promise<string[]> {
    const namesFile = trial.tempPath("names.csv");
    const bare = await sendView(
      emptyView(BARE_HEADER),
      sentDimensions(BARE_HEADER.dimensions),
      trial,
    );
    const stages: PdalStage[] = [
      ...call.stages.slice(0, -1),
      { ...call.stages.at(-1)!, tag: "checked" },
      { ...bare.reader, tag: "bare" },
      { type: "writers.text", filename: namesFile, quote_header: false, inputs: "bare" },
      { type: "writers.text", filename: dirname(namesFile), tag: "failing" },
      { type: "filters.merge", inputs: ["failing", "checked"] },
    ];
    Deno.writeTextFileSync(namesFile, "");
    const outcome = await this.pdal.runPipeline(stages, ["--nostream"]);
    const [names] = Deno.readTextFileSync(namesFile).split(/\r?\n/);
    if (names === "") throw await call.failure(outcome, this.pdal);
    return names.split(",");
  }

  /** Whether stream mode, in which PDAL's memory is bounded, gives what standard mode would. */
  #sameInBothModes(views: readonly View[]): boolean {
    const specs = this.group.nodes.map(({ spec }) => spec);
    const makesViews = specs.some(({ type, options }) =>
      options.has("where") || (type === "filters.crop" && [...options.values()].flat().length > 1)
    );
    const viewsAreMerged = this.#last.consumers.every(({ spec }) =>
      spec.type === "filters.merge" || (isWriter(spec) && !isNumbered(filenameOf(spec)))
    );
    const isOneView = views.length + specs.filter(isReader).length === 1;
    return !specs.some(isWriter) && !makesViews && (isOneView || viewsAreMerged);
  }

  /** The CRS that the last filter to name one gave the points, or else the one they came with. */
  async #crsAfter(views: readonly View[]): Promise<Crs | undefined> {
    const crsOf = ({ metadata }: StageNode): Crs | undefined => {
      const text = metadata.comp_spatialreference;
      return text && typeof text === "string" ? { text } : undefined;
    };
    const { nodes } = this.group;
    const given = nodes.filter(({ spec }) => !isReader(spec) && !isWriter(spec)).map(crsOf)
      .findLast(Boolean);
    if (given) {
      for (const { header: { crs } } of views) if (crs && await sameCrs(given, crs)) return crs;
      return given;
    }
    const read = nodes.filter(({ spec }) => isReader(spec))
      .map((node) => ({ header: { ...BARE_HEADER, crs: crsOf(node) } }));
    return mergeHeaders((await speltAlike([...views, ...read])).map(({ header }) => header)).crs;
  }
}

/** PDAL opens its inputs once to be checked and again to run, and a pipe gives its bytes once. */
function refusePipe(path = ""): void {
  const isLocal = path !== "" && !isRemote(path);
  if (!isLocal || Deno.permissions.querySync({ name: "read", path }).state !== "granted") return;
  if (!attempt(() => Deno.statSync(path))?.isFifo) return;
  throw fileError("read", path, "it is a pipe; save its points to a file first");
}
