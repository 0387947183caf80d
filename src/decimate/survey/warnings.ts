import { isDepth } from "../../crs/depth.ts";
import { type Box, longestEdge } from "../../kernel/box.ts";
import type { Run, Survey } from "../state.ts";
import { distortionIn } from "./ground.ts";

/** Tells the user what they should know about the input. */
export async function warnAbout(run: Run, survey: Survey): Promise<void> {
  const { context, crs } = run;
  const { nonFinite, box, eligible, hasBadWeights, reading } = survey;
  if (nonFinite > 0) {
    const points = nonFinite === 1 ? "1 point" : `${nonFinite} points`;
    const fate = reading.marks ? "could not choose" : "dropped";
    context.warn(`${fate} ${points} with non-finite coordinates`);
  }
  if (survey.excluded && survey.excluded === run.executor.records) {
    context.warn(`no point of the input passes only (--only): ${reading.only}`);
  }
  const marksOverlap = reading.marks?.some(({ name, value }) => name === "Overlap" && value === 1);
  if (marksOverlap && !run.dimensions.some(({ name }) => name === "Overlap")) {
    context.warn(
      "LAS point formats 0 to 5 have no overlap flag, so the marked points get class 12, " +
        "overlap, in place of their own",
    );
  }
  if (hasBadWeights) {
    context.warn(`negative or non-finite values of ${reading.weight} count as a weight of 0`);
  }
  if (eligible > 1 && !reading.metric?.globe && looksLikeDegrees(box, crs?.text)) {
    context.warn(
      "X and Y look like degrees of longitude and latitude, which distorts distances; " +
        "to measure in metres, assign their CRS with --crs EPSG:4326, or a reader's override_srs",
    );
  }
  if (reading.terms.preferred && survey.radius !== undefined && !survey.areTermsNeutral) {
    context.warn(
      "prefer and a radius together decide which points stay, so normals, color_sigma and weight " +
        "have no effect; give a count, or write the radius as an expression such as 1/sqrt(Weight)",
    );
  }
  if (crs && eligible > 1) await warnOfSystem(run, survey);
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

/** The options that go by heights or lengths keep their plain meaning, which may not be the user's. */
async function warnOfSystem(
  { context, crs, settings }: Run,
  { box, reading }: Survey,
): Promise<void> {
  if (reading.preference?.dimension === "Z" && await isDepth(crs)) {
    context.warn(
      "in this coordinate system Z is depth, so the highest Z is the deepest point: " +
        "--prefer lowest keeps the shoals, and --prefer highest the deeps",
    );
  }
  if (typeof settings.radius !== "number" && settings.distance === "2d") return;
  const factor = Number((await distortionIn(crs, box))?.toPrecision(3));
  if (!factor) return;
  context.warn(
    `this projection draws lengths here ${factor} times as long as they are on the ground, but ` +
      "not heights, so walls and floors get different spacings, and a radius without a unit is " +
      "not on the ground; reproject to a local grid such as UTM, or give the radius a unit, " +
      "as in 2m",
  );
}
