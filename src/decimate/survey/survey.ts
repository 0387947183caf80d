/** The first pass over the source: counts, bounds, a sample, and how to read the cost terms. */
import { canonicalName, NORMAL } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import { type Box, longestEdge, nowhere, unite } from "../../kernel/box.ts";
import { NO_TERMS } from "../../kernel/cost_terms.ts";
import { bytesOf, concatenate } from "../../store/bytes.ts";
import { sweep } from "../blocks/sweep.ts";
import { type Engine, runPass } from "../engine.ts";
import { isMislabelled, type Metric } from "../source/metric.ts";
import { piecesOf, sizeOfPiece } from "../source/pieces.ts";
import { preferenceOf } from "../source/preference.ts";
import type { Reading } from "../source/read_points.ts";
import type { Survey } from "../state.ts";
import type { PieceSurvey, survey } from "./jobs.ts";

export interface Sample {
  readonly positions: Float64Array;
  /** The chance that a point had of being in it. */
  readonly share: number;
  /** Whether so many points coincide that they must be merged before they are dealt to blocks. */
  readonly hasCopies?: boolean;
}

export interface Findings {
  readonly survey: Survey;
  /** In the input's coordinates. */
  readonly sample: Sample;
}

/** Enough to cut blocks of about equal size, and never more than fits in a few megabytes. */
const SAMPLES_PER_BLOCK = 64, LEAST_SAMPLES = 1 << 11, MOST_SAMPLES = 1 << 20;
/** A weight of 0 counts as this share of the highest. */
const WEIGHT_FLOOR = 1e-6;

export async function surveySource(engine: Engine): Promise<Findings> {
  const { source, settings, dimensions, model: { terms } } = engine;
  const wanted = Math.max(LEAST_SAMPLES, SAMPLES_PER_BLOCK * source.count / engine.blockPoints);
  const sampleShare = Math.min(1, Math.min(wanted, MOST_SAMPLES) / source.count);
  const reading: Reading = {
    where: settings.where,
    dimensions,
    dropsFlagged: settings.noise === "drop",
    isFinite: false,
    terms: { ...NO_TERMS, weight: terms.weight },
    colorSigma: settings.color_sigma,
    deepColorExtents: [],
    weight: settings.weight && canonicalName(settings.weight),
    // So that the lightest weight seen tells whether any is invalid.
    lightest: -1e-30,
    preference: terms.preferred ? preferenceOf(settings.prefer!) : undefined,
  };
  const looksForNormals = terms.normals !== "off" && !needsEstimatedNormals(engine);
  const pieces = await runPass(engine, surveyPieces, { reading, sampleShare, looksForNormals });
  const total = (key: "eligible" | "nonFinite" | "flagged"): number =>
    pieces.reduce((sum, piece) => sum + piece[key], 0);
  const highest = (key: "heaviest" | "brightest"): number =>
    pieces.reduce((most, piece) => Math.max(most, piece[key]), 0);
  if (terms.color && total("eligible") > 0 && highest("brightest") === 0) {
    throw new PoissonDiskError(
      "color_sigma needs colour, but the input has none: Red, Green and Blue are 0 at every point",
    );
  }
  const heaviest = highest("heaviest") || 1;
  const lightestSeen = pieces.reduce((least, piece) => Math.min(least, piece.lightest), heaviest);
  const lightest = Math.max(lightestSeen, WEIGHT_FLOOR * heaviest);
  const samples = concatenate(pieces.map(({ sample }) => bytesOf(sample)));
  const box = pieces.reduce((box, piece) => unite(box, piece.box), nowhere());
  return {
    survey: {
      eligible: total("eligible"),
      nonFinite: total("nonFinite"),
      flagged: reading.dropsFlagged ? total("flagged") : undefined,
      box,
      reading: {
        ...reading,
        dropsFlagged: total("flagged") > 0,
        isFinite: total("nonFinite") === 0,
        metric: metricWithin(box, engine),
        terms,
        deepColorExtents: [...new Set(pieces.flatMap((piece) => piece.deepColorExtents))],
        lightest,
      },
      lightest,
      heaviest,
      hasBadWeights: lightestSeen < 0,
      areTermsNeutral: !terms.color && lightest === heaviest && !needsEstimatedNormals(engine) &&
        !pieces.some(({ hasNormals }) => hasNormals),
    },
    sample: { positions: new Float64Array(samples.buffer), share: sampleShare },
  };
}

export function surveyPieces(
  engine: Engine,
  task: Omit<Parameters<typeof survey>[0], "piece">,
): Promise<PieceSurvey[]> {
  engine.progress.begin("surveying", 0.04, engine.source.count);
  return sweep(
    engine,
    piecesOf(engine.source),
    sizeOfPiece,
    (piece) => engine.pool.run("survey", { piece, ...task }),
  );
}

/** Projected coordinates under a geographic CRS are a common mistake, and are taken as lengths. */
function metricWithin(box: Box, { metric, context }: Engine): Metric | undefined {
  if (!metric || !isMislabelled(metric, box)) return metric;
  context.warn(
    "the CRS is geographic, but X and Y are beyond any longitude and latitude, so they are " +
      "measured as lengths; name the right CRS with --crs, or a reader's override_srs",
  );
  return { ...metric, heightScale: 1, globe: undefined };
}

export function needsEstimatedNormals({ model, dimensions }: Engine): boolean {
  return model.terms.normals !== "off" &&
    !NORMAL.every((axis) => dimensions.some(({ name }) => name === axis));
}

/** Tells the user what they should know about the input. */
export function warnAbout(survey: Survey, { context, crs }: Engine): void {
  const { nonFinite, box, eligible, hasBadWeights, reading } = survey;
  if (nonFinite > 0) {
    const points = nonFinite === 1 ? "1 point" : `${nonFinite} points`;
    context.warn(`dropped ${points} with non-finite coordinates`);
  }
  if (hasBadWeights) {
    context.warn(`negative or non-finite values of ${reading.weight} count as a weight of 0`);
  }
  if (eligible > 1 && !reading.metric?.globe && looksLikeDegrees(box, crs)) {
    context.warn(
      "X and Y look like degrees of longitude and latitude, which distorts distances; " +
        "to measure in metres, assign their CRS with --crs EPSG:4326, or a reader's override_srs",
    );
  }
}

function looksLikeDegrees(box: Box, crs = ""): boolean {
  const [lowX, lowY, lowZ, highX, highY, highZ] = box;
  if (lowX < -180 || highX > 360 || lowY < -90 || highY > 90) return false;
  if (/PROJ(CS|CRS)/.test(crs)) return false;
  // A patch of ground in degrees is tiny for its height, or for its distance from 0°, 0°.
  const width = longestEdge([lowX, lowY, 0, highX, highY, 0]);
  const distance = Math.min(Math.abs(lowX), Math.abs(highX)) +
    Math.min(Math.abs(lowY), Math.abs(highY));
  return width > 0 && (highZ - lowZ > 20 * width || (width < 0.1 && distance > 200 * width));
}
