/** Wires stages to their inputs, by PDAL's rules. */
import type { RunContext } from "../cloud/context.ts";
import { didYouMean } from "../cloud/spelling.ts";
import { isTiled } from "../delivery/tile_plan.ts";
import { FORMATS } from "../formats/registry.ts";
import { isUrl } from "../remote/url.ts";
import type { StageMetadata } from "./api.ts";
import { readersOfGroup } from "./file_groups.ts";
import { WRITER_OF_TILES } from "./json/infer_type.ts";
import { labelOf, type StageSpec } from "./json/stage_spec.ts";
import { mistakeAt } from "./place.ts";

export interface StageNode {
  readonly spec: StageSpec;
  readonly inputs: readonly StageNode[];
  readonly consumers: StageNode[];
  readonly metadata: StageMetadata;
}

export function isReader({ type }: StageSpec): boolean {
  return type.startsWith("readers.");
}

export function isWriter({ type }: StageSpec): boolean {
  return type.startsWith("writers.");
}

/** Whether it is one of our writers, and names a folder or an index. */
export function writesTiles(spec: StageSpec): boolean {
  if (spec.type === WRITER_OF_TILES) return true;
  const filename = filenameOf(spec);
  return FORMATS.some(({ name, writer }) => writer && spec.type === `writers.${name}`) &&
    filename !== undefined && !isRemote(filename) && isTiled(filename);
}

export function filenameOf({ options }: StageSpec): string | undefined {
  return options.get("filename")?.[0] || undefined;
}

/** Whether a filename is a URL, one of GDAL's virtual paths or PDAL's JSON form of either. */
export function isRemote(filename: string): boolean {
  return /^([a-z][a-z0-9+]+:\/\/|\/vsi[a-z0-9_]+\/|\{")/i.test(filename);
}

/** One node for each stage, and for each file that a reader's name stands for. Inputs come first. */
export async function wireStages(
  specs: readonly StageSpec[],
  context: RunContext,
): Promise<StageNode[]> {
  const nodes: StageNode[] = [];
  const tagged = new Map<string, StageNode[]>();
  let pending: StageNode[] = [];
  for (const spec of specs) {
    let added: StageNode[];
    if (isReader(spec)) {
      if (spec.inputs.length > 0) {
        throw mistakeAt(labelOf(spec, "inputs"), "a reader has no inputs");
      }
      added = (await readersOf(spec, context)).map((one) => nodeOf(one, []));
      pending = [...pending, ...added];
    } else {
      const inputs = spec.inputs.length > 0 ? namedInputs(spec, tagged) : pending;
      pending = added = [nodeOf(spec, inputs)];
    }
    if (spec.tag !== undefined) tagged.set(checkedTag(spec, tagged), added);
    nodes.push(...added);
  }
  return nodes;
}

function nodeOf(spec: StageSpec, inputs: readonly StageNode[]): StageNode {
  const node = { spec, inputs, consumers: [], metadata: {} };
  for (const input of inputs) input.consumers.push(node);
  return node;
}

function namedInputs(spec: StageSpec, tagged: ReadonlyMap<string, StageNode[]>): StageNode[] {
  return spec.inputs.flatMap((tag) => {
    if (tagged.has(tag)) return tagged.get(tag)!;
    const hint = didYouMean(tag, tagged.keys());
    throw mistakeAt(labelOf(spec, "inputs"), `no earlier stage has the tag ${tag}${hint}`);
  });
}

function checkedTag(spec: StageSpec, tagged: ReadonlyMap<string, unknown>): string {
  const tag = spec.tag!;
  if (tagged.has(tag)) throw mistakeAt(labelOf(spec, "tag"), `the tag ${tag} is used twice`);
  if (/^[A-Za-z]\w*$/.test(tag)) return tag;
  const rule = "a tag is a letter followed by letters, digits and _";
  throw mistakeAt(labelOf(spec, "tag"), `${rule}, not ${JSON.stringify(tag)}`);
}

async function readersOf(spec: StageSpec, context: RunContext): Promise<StageSpec[]> {
  const [name, ...others] = spec.options.get("filename") ?? [];
  if (!name || (isRemote(name) && !isUrl(name)) || others.length > 0) return [spec];
  return await readersOfGroup(spec, name, context);
}
