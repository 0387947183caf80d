/** What the survey finds in a piece of the source, and in many together. */
import type { PointBatch } from "../../cloud/batch.ts";
import { COLOR, NORMAL } from "../../cloud/dimensions.ts";
import { type Box, boxOf, nowhere, unite } from "../../kernel/box.ts";
import { scramble } from "../../kernel/hash.ts";
import { joinArrays } from "../../store/bytes.ts";
import { EXCLUDED, NOISE, NON_FINITE } from "../source/eligibility.ts";
import { fieldFor } from "../source/marks.ts";
import { quantityOf } from "../source/quantities.ts";
import { type PieceTask, readPoints } from "../source/read_points.ts";
import { joinRadii, NO_RADII, type Radii, radiiOf } from "./radius.ts";

export interface PieceSurvey {
  readonly eligible: number;
  readonly nonFinite: number;
  readonly excluded: number;
  readonly flagged: number;
  readonly box: Box;
  readonly sample: Float64Array;
  readonly brightest: number;
  readonly hasNormals: boolean;
  readonly deepColorExtents: number[];
  readonly heaviest: number;
  readonly lightest: number;
  readonly radii: Radii;
}

/** `reading.terms` may ask for the weight alone. Each point is sampled with chance `sampleShare`. */
export function surveyPiece(
  task: PieceTask & { sampleShare: number; looksForNormals: boolean; radius?: string },
): PieceSurvey {
  const byStatus = new Int32Array(EXCLUDED + 1);
  let brightest = 0;
  let hasNormals = false, radii = NO_RADII;
  const radiusOf = task.radius && quantityOf(task.radius, task.reading.dimensions);
  const deepColorExtents = new Set<number>();
  const { positions, ids, traits } = readPoints(
    task.piece,
    task.reading,
    (batch, slice, statuses) => {
      if (statuses) countStatuses(statuses, byStatus);
      // So that a mark which some file cannot hold fails before the work.
      for (const mark of task.reading.marks ?? []) fieldFor(batch.layout, mark);
      if (radiusOf) radii = joinRadii(radii, radiiOf(batch, radiusOf(batch), statuses));
      hasNormals ||= task.looksForNormals && holdsNormal(batch);
      if (task.reading.colorSigma === undefined || deepColorExtents.has(slice.extent)) return;
      const level = Math.max(...COLOR.map((name) => rangeIn(batch.column(name))[1]));
      if (level > 255) deepColorExtents.add(slice.extent);
      brightest = Math.max(brightest, level);
    },
  );
  const [lightest, heaviest] = rangeIn(traits);
  return {
    eligible: ids.length,
    nonFinite: byStatus[NON_FINITE],
    excluded: byStatus[EXCLUDED],
    flagged: byStatus[NOISE],
    box: boxOf(positions),
    sample: Float64Array.from(samplePositions(positions, ids, task.sampleShare)),
    brightest,
    hasNormals,
    deepColorExtents: [...deepColorExtents],
    heaviest,
    lightest,
    radii,
  };
}

function countStatuses(statuses: Uint8Array, counts: Int32Array): void {
  for (let record = 0; record < statuses.length; record++) counts[statuses[record]]++;
}

function holdsNormal(batch: PointBatch): boolean {
  const [x, y, z] = NORMAL.map((name) => batch.column(name));
  return x.some((_, point) => {
    const length = Math.hypot(x[point], y[point], z[point]);
    return length > 0 && length < Infinity;
  });
}

function samplePositions(positions: Float64Array, ids: Uint32Array, share: number): number[] {
  const sample: number[] = [];
  const limit = Math.ceil(share * 2 ** 30);
  for (let point = 0; point < ids.length; point++) {
    if (scramble(~ids[point]) >>> 2 >= limit) continue;
    sample.push(positions[3 * point], positions[3 * point + 1], positions[3 * point + 2]);
  }
  return sample;
}

function rangeIn(values: Float64Array | Float32Array): [number, number] {
  let lowest = Infinity, highest = 0;
  for (let index = 0; index < values.length; index++) {
    if (values[index] < lowest) lowest = values[index];
    if (values[index] > highest) highest = values[index];
  }
  return [lowest, highest];
}

export function combineSurveys(parts: readonly PieceSurvey[]): PieceSurvey {
  const total = (key: "eligible" | "nonFinite" | "excluded" | "flagged"): number =>
    parts.reduce((sum, part) => sum + part[key], 0);
  const highest = (key: "heaviest" | "brightest"): number =>
    parts.reduce((most, part) => Math.max(most, part[key]), 0);
  return {
    eligible: total("eligible"),
    nonFinite: total("nonFinite"),
    excluded: total("excluded"),
    flagged: total("flagged"),
    box: parts.map(({ box }) => box).reduce(unite, nowhere()),
    sample: joinArrays(Float64Array, parts.map(({ sample }) => sample)),
    brightest: highest("brightest"),
    hasNormals: parts.some(({ hasNormals }) => hasNormals),
    deepColorExtents: [...new Set(parts.flatMap((part) => part.deepColorExtents))],
    heaviest: highest("heaviest"),
    lightest: parts.reduce((least, { lightest }) => Math.min(least, lightest), Infinity),
    radii: parts.map(({ radii }) => radii).reduce(joinRadii, NO_RADII),
  };
}
