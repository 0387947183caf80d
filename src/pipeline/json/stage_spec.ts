/** Turns pipeline JSON into a list of stages as their author wrote them. */
import { didYouMean } from "../../cloud/spelling.ts";
import { mistakeAt } from "../place.ts";
import {
  checkPath,
  type JsonDocument,
  type JsonNode,
  membersOf,
  parseDocument,
} from "./document.ts";
import { inferType } from "./infer_type.ts";

export interface StageSpec {
  readonly type: string;
  readonly tag?: string;
  /** Tags of earlier stages. */
  readonly inputs: readonly string[];
  readonly options: Map<string, readonly string[]>;
  /** For messages: the stage's line or number. */
  readonly place: string;
  /** Where each option was given. */
  readonly optionPlaces: Map<string, string>;
}

export interface PipelineSource {
  readonly text: string;
  /** What messages call the text. Without a name they give stages' numbers instead of lines. */
  readonly name?: string;
  /** The file that held the text. */
  readonly path?: string;
}

/** Members of a stage that are not options. */
export const STAGE_KEYS: readonly string[] = ["type", "tag", "inputs"];

/** A stage, or one of its options, as messages name it. */
export function labelOf(spec: StageSpec, option = ""): string {
  return `${spec.optionPlaces.get(option) ?? spec.place}, ${spec.type}`;
}

export async function parsePipeline({ text, name }: PipelineSource): Promise<StageSpec[]> {
  const document = await parseDocument(text, name ?? "the pipeline");
  const { root } = document;
  const members = root.type === "object" ? membersOf(root, document) : undefined;
  const list = members ? members.get("pipeline") : root;
  if (list?.type !== "array") {
    const misspelt = !list && [...members!.keys()].find((key) => didYouMean(key, ["pipeline"]));
    throw mistakeAt(
      name ? document.placeOf(list ?? root) : "the pipeline",
      'expected an array of stages, or an object that has one as "pipeline"' +
        (misspelt ? `; did you mean "pipeline" for "${misspelt}"?` : ""),
    );
  }
  const stages = list.children!;
  if (stages.length === 0) throw mistakeAt(name ?? "the pipeline", "there are no stages");
  return stages.map((node, index) => {
    const placed = name ? document : { ...document, placeOf: () => `stage ${index + 1}` };
    return parseStage(node, placed, index > 0 && index === stages.length - 1);
  });
}

function parseStage(node: JsonNode, document: JsonDocument, endsPipeline: boolean): StageSpec {
  const place = document.placeOf(node);
  if (node.type !== "string" && node.type !== "object") {
    throw mistakeAt(place, "a stage must be a filename or an object");
  }
  if (node.type === "string") checkPath(node, document);
  const members = node.type === "string"
    ? new Map([["filename", node]])
    : membersOf(node, document);
  const textsOf = (key: string, expects: string, most: number): string[] => {
    const member = members.get(key);
    const texts = member ? [document.valueOf(member) ?? []].flat() : [];
    if (texts.length <= most && texts.every((text) => typeof text === "string")) return texts;
    throw mistakeAt(document.placeOf(member!), `${key} must be ${expects}`);
  };
  const options = new Map<string, readonly string[]>();
  const optionPlaces = new Map<string, string>();
  for (const [key, member] of members) {
    optionPlaces.set(key, document.placeOf(member));
    if (!STAGE_KEYS.includes(key)) options.set(key, optionTexts(document.valueOf(member)));
  }
  return {
    type: textsOf("type", "text", 1)[0] ||
      inferType(options, endsPipeline ? "writers" : "readers", place),
    tag: textsOf("tag", "text", 1)[0],
    inputs: textsOf("inputs", "a tag or a list of tags", Infinity),
    options,
    place,
    optionPlaces,
  };
}

/** A JSON value as PDAL's stages get it: a list repeats the option, and an object stays JSON. */
export function optionTexts(value: unknown): string[] {
  return [value].flat().map((item) =>
    item === null ? "" : typeof item === "object" ? JSON.stringify(item) : String(item)
  );
}
