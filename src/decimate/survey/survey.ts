/** The first pass over the source: counts, bounds, a sample, and how to read the cost terms. */
import { NORMAL } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import type { Box } from "../../kernel/box.ts";
import { NO_TERMS, type TermSettings } from "../../kernel/cost_terms.ts";
import type { Settings } from "../options.ts";
import { defineSourcePass } from "../passes/pass.ts";
import { marksOf } from "../source/marks.ts";
import { isMislabelled, type Metric, metricOf } from "../source/metric.ts";
import type { Sample } from "../source/pieces.ts";
import { preferenceOf } from "../source/quantities.ts";
import type { Reading } from "../source/read_points.ts";
import type { Run, Survey } from "../state.ts";
import { nameOfInput, radiusExpression, radiusFor } from "./radius.ts";
import { combineSurveys, type PieceSurvey, surveyPiece } from "./survey_job.ts";

/** Enough to cut blocks of about equal size, and never more than fits in a few megabytes. */
const SAMPLES_PER_BLOCK = 64, LEAST_SAMPLES = 1 << 11, MOST_SAMPLES = 1 << 20;
/** A weight of 0 counts as this share of the highest. */
const WEIGHT_FLOOR = 1e-6;

const surveyPieces = defineSourcePass<
  Omit<Parameters<typeof surveyPiece>[0], "piece">,
  PieceSurvey
>({
  name: "survey",
  phase: { name: "surveying", share: 0.04 },
  job: surveyPiece,
  combine: combineSurveys,
});

/** The sample is in the input's coordinates. */
export async function surveySource(run: Run): Promise<{ survey: Survey; sample: Sample }> {
  const { executor, settings, dimensions } = run, terms = termsOf(settings);
  const sampleShare = sampleShareFor(run);
  const reading: Reading = {
    where: settings.where,
    only: settings.only,
    marks: marksOf(settings),
    dimensions,
    dropsFlagged: settings.noise === "drop",
    isFinite: false,
    terms: { ...NO_TERMS, weight: terms.weight },
    colorSigma: settings.color_sigma,
    deepColorExtents: [],
    weight: settings.weight,
    // So that the lightest weight seen tells whether any is invalid.
    lightest: -1e-30,
    preference: terms.preferred ? preferenceOf(settings.prefer!) : undefined,
  };
  const looksForNormals = terms.normals !== "off" && !needsEstimatedNormals(run);
  const radius = radiusExpression(settings);
  const found = await surveyPieces(executor, { reading, sampleShare, looksForNormals, radius });
  const { eligible, nonFinite, flagged, box, deepColorExtents } = found;
  if (nonFinite > 0 && nonFinite === executor.records) {
    throw new PoissonDiskError(
      `none of the ${nonFinite} points of ${nameOfInput(run)} has finite coordinates`,
    );
  }
  if (terms.color && eligible > 0 && found.brightest === 0) {
    throw new PoissonDiskError(
      "color_sigma needs colour, but the input has none: Red, Green and Blue are 0 at every point",
    );
  }
  const heaviest = found.heaviest || 1, lightestSeen = Math.min(found.lightest, heaviest);
  const lightest = Math.max(lightestSeen, WEIGHT_FLOOR * heaviest);
  const metric = await metricWithin(box, run);
  return {
    survey: {
      eligible,
      nonFinite,
      excluded: settings.only === undefined ? undefined : found.excluded,
      flagged: reading.dropsFlagged ? flagged : undefined,
      box,
      radius: await radiusFor(run, found.radii, box, metric),
      reading: {
        ...reading,
        dropsFlagged: flagged > 0,
        isFinite: nonFinite === 0,
        metric,
        terms,
        deepColorExtents,
        lightest,
      },
      lightest,
      heaviest,
      hasBadWeights: lightestSeen < 0,
      areTermsNeutral: !terms.color && lightest === heaviest && !needsEstimatedNormals(run) &&
        !found.hasNormals,
    },
    sample: { positions: found.sample, share: sampleShare },
  };
}

export function sampleShareFor({ executor: { records }, blockPoints }: Run): number {
  const wanted = Math.max(LEAST_SAMPLES, SAMPLES_PER_BLOCK * records / blockPoints);
  return Math.min(1, Math.min(wanted, MOST_SAMPLES) / records);
}

function termsOf({ normals, color_sigma, weight, prefer }: Settings): TermSettings {
  return {
    normals,
    color: color_sigma !== undefined,
    weight: weight !== undefined,
    ...prefer !== undefined && { preferred: true },
  };
}

/** Projected coordinates under a geographic CRS are a common mistake, and are taken as lengths. */
async function metricWithin(
  box: Box,
  { crs, settings, context }: Run,
): Promise<Metric | undefined> {
  const metric = await metricOf(crs, settings.distance === "2d");
  if (!metric || !isMislabelled(metric, box)) return metric;
  context.warn(
    "the CRS is geographic, but X and Y are beyond any longitude and latitude, so they are " +
      "measured as lengths; name the right CRS with --crs, or a reader's override_srs",
  );
  return { ...metric, heightScale: 1, globe: undefined };
}

export function needsEstimatedNormals({ settings, dimensions }: Run): boolean {
  return settings.normals !== "off" &&
    !NORMAL.every((axis) => dimensions.some(({ name }) => name === axis));
}
