/** The JSON for one call of PDAL, and the reading of what comes back from it. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { basename } from "../../deps.ts";
import { LOST_ORDER } from "../../formats/copc/format.ts";
import { standardLayout } from "../../formats/las/point_formats.ts";
import type { StageMetadata } from "../api.ts";
import { filenameOf, isReader, isRemote, isWriter, type StageNode } from "../graph.ts";
import { labelOf, type StageSpec } from "../json/stage_spec.ts";
import { isDevice, isNumbered, type Outputs } from "../outputs.ts";
import { errorAt } from "../place.ts";
import { unknownOption } from "../resolve.ts";
import { headerReaders, readerDefaults, writerDefaults } from "./lossless.ts";
import { readingStages, type SentView } from "./outbound.ts";
import { movesPoints } from "./positions.ts";
import { type PositionSurvey, preciseOptions, unavoidableRounding } from "./precision.ts";
import type { Pdal, PdalOutcome, PdalStage } from "./program.ts";
import { Staging } from "./staging.ts";

/** These add to a database that may exist already, so they cannot write elsewhere first. */
const WRITING_IN_PLACE = ["writers.tiledb", "writers.ept_addon", "writers.null"];

/** What PDAL reads from every LAS file, besides the position. */
const LAS_CORE = [...standardLayout(0).fields.slice(3).map(({ name }) => name), "Overlap"];

export class PdalCall {
  /** The files that carry the points, and then the user's stages. */
  readonly stages: PdalStage[] = [];
  /** Warnings of what the writers cannot keep. */
  readonly losses: string[] = [];
  readonly #nodeOfStage = new Map<PdalStage, StageNode>();
  readonly #staged: Staging[] = [];

  /** `header` has the dimensions and origins of all the views, and the CRS of the first. */
  constructor(
    readonly nodes: readonly StageNode[],
    readonly sent: readonly SentView[],
    header: CloudHeader,
    positions: PositionSurvey,
    outputs: Outputs,
  ) {
    const specs = nodes.map(({ spec }) => spec);
    const carriers = readingStages(sent);
    const headers = headerReaders(specs, header);
    const merge = { type: "filters.merge" };
    this.stages.push(
      ...headers.length > 0 ? [...headers, carriers[0], merge, ...carriers.slice(1)] : carriers,
    );
    for (const [index, node] of nodes.entries()) {
      const { spec } = node;
      // Left to itself, this writer would keep only the last view.
      if (spec.type === "writers.copc" && !isNumbered(filenameOf(spec))) this.stages.push(merge);
      const before = specs.slice(0, index);
      const survey = before.some((each) => isReader(each) || movesPoints(each))
        ? undefined
        : positions;
      const loss = spec.type === "writers.copc" && header.isProgressive
        ? LOST_ORDER
        : unavoidableRounding(
          spec,
          header.dimensions.some(({ name }) => name === "GpsTime"),
          survey,
        );
      if (loss) this.losses.push(`${filenameOf(spec)}: ${loss}`);
      const stage = {
        ...readerDefaults(spec, specs),
        ...writerDefaults(spec, before, header),
        ...optionsOf(spec),
        ...preciseOptions(spec, survey),
        ...this.#redirection(spec, outputs),
        type: spec.type,
      };
      this.stages.push(stage);
      this.#nodeOfStage.set(stage, node);
    }
  }

  /** Whether a writer must see all points before its first, or tell views apart. */
  get needsStandardMode(): boolean {
    return this.stages.filter(({ type }) => type.startsWith("writers.")).some((writer) =>
      isNumbered(String(writer.filename)) ||
      Object.keys(writer).some((name) => /^(scale|offset)_/.test(name) && writer[name] === "auto")
    );
  }

  /**
   * Whether a dimension that the points lacked is in PDAL only because a LAS file brought them or
   * their header. Filters set the class without naming it, so that one may be theirs.
   */
  isMadeUp(name: string): boolean {
    const ownsStage = (stage: PdalStage): boolean => !this.#nodeOfStage.has(stage);
    return name !== "Classification" && LAS_CORE.includes(name) &&
      this.stages.some((stage) => stage.type === "readers.las" && ownsStage(stage)) &&
      !this.nodes.flatMap(({ spec }) => [...spec.options.values()].flat())
        .some((value) => value.toLowerCase().includes(name.toLowerCase()));
  }

  /** Hands the finished files to the run's outputs, and each stage its metadata. */
  finish(metadataText: string): void {
    for (const staging of this.#staged) staging.finish();
    const escaped = (path: string): string => JSON.stringify(path).slice(1, -1);
    const byType = parseMetadata(this.inUserTerms(metadataText, escaped));
    const seen = new Map<string, number>();
    for (const stage of this.stages) {
      const index = seen.get(stage.type) ?? 0;
      seen.set(stage.type, index + 1);
      const metadata = [byType[stage.type]].flat()[index];
      const node = this.#nodeOfStage.get(stage);
      if (node && typeof metadata === "object") Object.assign(node.metadata, metadata);
    }
  }

  /** PDAL's text without its own prefixes, and with the filenames that the user gave. */
  inUserTerms(text: string, spell = (path: string): string => path): string {
    const folderOf = (path: string): string => spell(path.slice(0, -basename(path).length));
    return this.#staged.reduce(
      (text, { path, filename }) => text.replaceAll(folderOf(path), () => folderOf(filename)),
      text.replace(/^(PDAL: |\(pdal pipeline ?)/, "").replace(
        /^([\w.]*) ?(Warning|Error)\)/,
        "$1:",
      ),
    ).replace(/^: /, "");
  }

  /** The error of a failed call, at the stage that PDAL blames. */
  async failure({ messages }: PdalOutcome, pdal: Pdal): Promise<unknown> {
    const start = messages.findLastIndex((line) => line.startsWith("PDAL: "));
    const text = this.inUserTerms(messages.slice(start < 0 ? -2 : start).join(" "));
    const [, option] = /Unexpected argument '([^']+)'/.exec(text) ?? [];
    const { spec } =
      this.nodes.find(({ spec }) =>
        text.startsWith(`${spec.type}:`) && (!option || spec.options.has(option))
      ) ?? {};
    if (spec && option) return unknownOption(spec, option, await pdal.optionsOf(spec.type));
    const label = spec ? labelOf(spec) : this.#wholeLabel();
    const cause = spec ? text.slice(spec.type.length + 1).trim() : text;
    return errorAt(label, new PoissonDiskError(`PDAL failed: ${cause}`));
  }

  #wholeLabel(): string {
    const types = new Set(this.nodes.map(({ spec }) => spec.type));
    return `${this.nodes[0].spec.place}, ${[...types].join(", ")}`;
  }

  #redirection(spec: StageSpec, outputs: Outputs): { filename?: string } {
    const filename = filenameOf(spec);
    if (!filename || !isWriter(spec) || WRITING_IN_PLACE.includes(spec.type)) return {};
    if (isRemote(filename) || isDevice(filename)) return {};
    try {
      const staging = new Staging(spec.type, filename, outputs);
      this.#staged.push(staging);
      return { filename: staging.path };
    } catch (error) {
      throw errorAt(labelOf(spec), error);
    }
  }
}

function optionsOf({ options }: StageSpec): Record<string, unknown> {
  return Object.fromEntries([...options].map(([name, values]) => {
    if (values.length !== 1) return [name, values];
    const isFileObject = name === "filename" && values[0].startsWith('{"');
    return [name, isFileObject ? JSON.parse(values[0]) : values[0]];
  }));
}

/** PDAL prints numbers that are not finite as C does, which is not JSON. */
function parseMetadata(text: string): Record<string, StageMetadata | StageMetadata[] | undefined> {
  const json = text.replace(/^(\s*(?:"[^"]*": *)?)-?(?:nan|inf)(,?)$/gim, "$1null$2");
  return JSON.parse(json).stages ?? {};
}
