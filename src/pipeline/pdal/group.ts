/** Gathers consecutive stages that PDAL runs into one call. */
import { filenameOf, isReader, isWriter, type StageNode } from "../graph.ts";
import { movesPoints, readsLas } from "./positions.ts";

export interface PdalGroup {
  /** Any readers, and then a chain in which each stage takes all that is before it. */
  readonly nodes: readonly StageNode[];
  /** Whose views the first stage takes. There are none if it is a reader. */
  readonly inputs: readonly StageNode[];
  /** Whether it may open files that earlier writers made, which must then have their names. */
  readonly opensOutputs: boolean;
}

/** The groups, each keyed by its last node. */
export function groupForPdal(
  nodes: readonly StageNode[],
  goesToPdal: (node: StageNode) => boolean,
): Map<StageNode, PdalGroup> {
  const groups = new Map<StageNode, PdalGroup>();
  const written = new Set<string | undefined>();
  for (const node of nodes) {
    const { spec, inputs } = node;
    const namesOutput = !isWriter(spec) &&
      [...spec.options.values()].flat().some((value) => written.has(value));
    const opensOutputs = written.size > 0 && (namesOutput || spec.type === "filters.shell");
    if (isWriter(spec)) written.add(filenameOf(spec));
    if (!goesToPdal(node)) continue;

    const continues = !opensOutputs &&
      inputs.every((input) => groups.has(input) && input.consumers.length === 1) &&
      (inputs.length === 1 || inputs.every((input) => isReader(input.spec))) &&
      !inputs.some((input) => needsMeasuring(node, groups.get(input)!));
    const before = continues ? inputs.map((input) => groups.get(input)!) : [];
    if (continues) inputs.forEach((input) => groups.delete(input));
    groups.set(node, {
      nodes: [...before.flatMap((group) => group.nodes), node],
      inputs: continues ? before.flatMap((group) => group.inputs) : inputs,
      opensOutputs: opensOutputs || before.some((group) => group.opensOutputs),
    });
  }
  return groups;
}

/**
 * The automatic scale of `writers.copc` is never finer than 0.0001, which in degrees is 11 m. So
 * points on no known grid come back first, to be measured.
 */
function needsMeasuring(writer: StageNode, before: PdalGroup): boolean {
  return writer.spec.type === "writers.copc" &&
    before.nodes.some(({ spec }) => isReader(spec) ? !readsLas(spec) : movesPoints(spec));
}
