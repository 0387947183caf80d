/** Readies the views that a step takes, according to where its points go afterwards. */
import type { RunContext } from "../../cloud/context.ts";
import { pathKey } from "../../cloud/file_io.ts";
import { speltAlike } from "../../crs/same.ts";
import { onlyMarks } from "../../delivery/buffers/read_around.ts";
import { isUrl } from "../../remote/url.ts";
import { filenameOf, isReader, type StageNode, writesTiles } from "../graph.ts";
import { labelOf } from "../json/stage_spec.ts";
import { mistakeAt } from "../place.ts";
import type { View } from "../views.ts";
import { type InputTile, labelled, unlabelled } from "./label.ts";

export class Intake {
  /** The nodes whose points reach a writer of tiles, and those writers. */
  readonly #tileBound = new Set<StageNode>();
  readonly #tileOfReader = new Map<StageNode, InputTile>();

  /** `nodes` has inputs first. */
  constructor(
    nodes: readonly StageNode[],
    private readonly isBuiltIn: (node: StageNode) => boolean,
    private readonly context: RunContext,
  ) {
    for (const node of nodes.toReversed()) {
      const isBound = node.consumers.some((consumer) => this.#tileBound.has(consumer));
      if (isBound || writesTiles(node.spec)) this.#tileBound.add(node);
    }
    // A file that two readers read is one tile.
    const tiles = new Map<string, InputTile>();
    for (const node of nodes.filter((node) => isReader(node.spec) && this.#tileBound.has(node))) {
      if (!isBuiltIn(node)) {
        const cause = "PDAL would run this reader, so its points could not be written as tiles";
        throw mistakeAt(labelOf(node.spec), `${cause}; name one file as the output`);
      }
      const path = filenameOf(node.spec) ?? "", key = isUrl(path) ? path : pathKey(path);
      this.#tileOfReader.set(node, tiles.getOrInsert(key, { number: tiles.size + 1, path }));
    }
  }

  /** The files whose points reach `node`, if they go on to a writer of tiles. */
  tilesOf(node: StageNode): InputTile[] | undefined {
    if (!this.#tileBound.has(node)) return undefined;
    const before = new Set([node]);
    for (const { inputs } of before) inputs.forEach((input) => before.add(input));
    const tiles = new Set([...before].flatMap((each) => this.#tileOfReader.get(each) ?? []));
    return [...tiles].sort((a, b) => a.number - b.number);
  }

  /** The views for the step that ends in `output`. No point is read unless it `runs`. */
  async viewsFor(
    { inputs, output }: { readonly inputs: readonly StageNode[]; readonly output: StageNode },
    given: ReadonlyMap<StageNode, readonly View[]>,
    runs: boolean,
  ): Promise<View[]> {
    const readers = inputs.filter((input) => isReader(input.spec) && this.isBuiltIn(input));
    const whole = readers.map((reader) => given.get(reader)![0]);
    const read = runs && whole.length > 1 ? await this.#withoutBuffers(whole, output) : whole;
    const viewOfReader = new Map(readers.map((reader, at) => [reader, read[at]]));
    const isTileBound = this.#tileBound.has(output);
    return await speltAlike(inputs.flatMap((input) => {
      const view = viewOfReader.get(input), tile = this.#tileOfReader.get(input);
      if (!view) return isTileBound ? given.get(input)! : given.get(input)!.map(unlabelled);
      if (!tile || !isTileBound) return view;
      tile.header ??= view.header;
      return labelled(view, tile);
    }));
  }

  /** Tiles that are thinned one by one keep their buffers, which are there for just that. */
  async #withoutBuffers(read: View[], taker: StageNode): Promise<View[]> {
    const stages = this.#thinningAsOne(taker);
    const keepsCopies = stages.every(({ spec }) => onlyMarks(Object.fromEntries(spec.options)));
    if (stages.length === 0 || (keepsCopies && !this.#tileBound.has(taker))) return read;
    const { withoutBuffers } = await import("../../delivery/buffers/buffers.ts");
    const clouds = await withoutBuffers(read, { willSpool: true, keepsCopies }, this.context);
    return clouds.map((cloud) => ({ ...cloud, repeatable: true }));
  }

  /** The stages, from `node` on, that thin its views as one cloud. */
  #thinningAsOne(node: StageNode, wasMerged = false): StageNode[] {
    const { type } = node.spec, isMerged = wasMerged || type === "filters.merge";
    const later = node.consumers.flatMap((consumer) => this.#thinningAsOne(consumer, isMerged));
    const thins = type === "filters.poissondisk" && (isMerged || this.#tileBound.has(node));
    return thins ? [node, ...later] : later;
  }
}
