/** A run that keeps every point need store none. Only the summary's spacing takes another look. */
import { sumOf } from "../../kernel/apportion.ts";
import { CellTable } from "../../kernel/cell_table.ts";
import { KdTree } from "../../kernel/kd_tree.ts";
import { NO_TERMS } from "../../kernel/cost_terms.ts";
import { withScratch } from "../../kernel/scratch.ts";
import { defineSourcePass } from "../passes/pass.ts";
import { type PieceTask, type Reading, readPoints } from "../source/read_points.ts";
import type { Step } from "../state.ts";
import { measuredSample } from "../survey/plan.ts";

const PROBES = 301;

interface Probing {
  readonly reading: Reading;
  /** Positions of the input, whose nearest neighbours are wanted if they lie within `reach`. */
  readonly probes: readonly number[];
  readonly reach: number;
}

const probeSource = defineSourcePass<Probing, { eligible: number; squared: number[] }>({
  name: "spacing",
  phase: { name: "measuring", share: 0.1 },
  job: probePiece,
  combine: (parts) => ({
    eligible: sumOf(parts.map(({ eligible }) => eligible)),
    squared: parts.map(({ squared }) => squared)
      .reduce((first, second) => second.map((each, at) => Math.min(each, first[at] ?? each)), []),
  }),
});

/** With no point in the kept layer, all are written as a count beyond the distinct ones would be. */
export const keepAll: Step = {
  async take({ executor }, { plan, unstored }) {
    const { positions } = measuredSample(unstored!.sample, plan.reading.metric);
    const count = positions.length / 3, done = { unstored: undefined, next: "end" } as const;
    if (count < 2) return { ...done, spacing: 0 };
    const length = Math.min(PROBES, count);
    const probes = Array.from({ length }, (_, probe) => 3 * Math.floor(probe * count / length))
      .flatMap((at) => [...positions.subarray(at, at + 3)]);
    // The median among all points is no more than that within the sample.
    const reach = withScratch(() => medianGap(positions, probes));
    const reading = { ...plan.reading, terms: NO_TERMS };
    const { squared } = await probeSource(executor, { reading, probes, reach });
    return { ...done, spacing: Math.sqrt(medianOf(squared)) };
  },
};

function medianOf(values: readonly number[]): number {
  return Float64Array.from(values).sort()[values.length >> 1];
}

function medianGap(positions: Float64Array, probes: readonly number[]): number {
  const tree = new KdTree(positions), [slots, squared] = [new Int32Array(2), new Float64Array(2)];
  return medianOf(Array.from({ length: probes.length / 3 }, (_, probe) => {
    tree.nearest(probes[3 * probe], probes[3 * probe + 1], probes[3 * probe + 2], slots, squared);
    return Math.sqrt(squared[1]);
  }));
}

/** For each probe, the squared distance to the nearest point elsewhere, or else the reach's square. */
function probePiece(
  { piece, reading, probes, reach }: Probing & PieceTask,
): { eligible: number; squared: number[] } {
  const { positions, ids } = readPoints(piece, reading), count = probes.length / 3;
  const table = new CellTable(8 * count), probesIn: number[][] = [];
  const cellOf = (at: number): number => Math.floor(at / (2 * reach)) | 0;
  for (let probe = 0; probe < count; probe++) {
    for (let corner = 0; corner < 8; corner++) {
      const [x, y, z] = [0, 1, 2].map((axis) =>
        cellOf(probes[3 * probe + axis] - reach) + (corner >> axis & 1) | 0
      );
      (probesIn[table.numberOf(x, y, z, 0)] ??= []).push(probe);
    }
  }
  const squared = new Array<number>(count).fill(reach ** 2);
  for (let at = 0; at < positions.length; at += 3) {
    const x = positions[at], y = positions[at + 1], z = positions[at + 2];
    const cell = table.find(cellOf(x), cellOf(y), cellOf(z), 0);
    if (cell < 0) continue;
    for (const probe of probesIn[cell]) {
      const gap = (x - probes[3 * probe]) ** 2 + (y - probes[3 * probe + 1]) ** 2 +
        (z - probes[3 * probe + 2]) ** 2;
      if (gap > 0 && gap < squared[probe]) squared[probe] = gap;
    }
  }
  return { eligible: ids.length, squared };
}
