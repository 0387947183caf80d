/** What the options need of the input's dimensions, checked before any work. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import {
  canonicalName,
  COLOR,
  type Dimension,
  isVisible,
  namesToOffer,
  NORMAL,
  POSITION,
} from "../../cloud/dimensions.ts";
import { PoissonDiskError, UsageError } from "../../cloud/errors.ts";
import { didYouMean } from "../../cloud/spelling.ts";
import type { Settings } from "../options.ts";
import { eligibilityTest } from "../source/eligibility.ts";
import { marksOf } from "../source/marks.ts";
import { namesIn, preferenceOf, quantityOf } from "../source/quantities.ts";
import { radiusExpression } from "../survey/radius.ts";

/** The header of the thinned cloud. Throws if the options do not suit the input. */
export function thinnedHeader(header: CloudHeader, settings: Settings): CloudHeader {
  const { dimensions, origins } = header;
  const names = namesToOffer(dimensions);
  const input = origins.length === 1 ? origins[0].path : "the input";
  const require = (needed: readonly string[], purpose: string, advice = ""): void => {
    const missing = needed.filter((name) => !names.includes(name));
    if (missing.length === 0) return;
    throw new PoissonDiskError(`${purpose}, but ${input} has no ${missing.join(", ")}${advice}`);
  };
  // Without Z, a cloud is flat.
  require(POSITION.slice(0, 2), "thinning needs coordinates");
  if (settings.tolerance !== undefined && settings.distance === "2d") {
    require(POSITION, "a tolerance with distance=2d needs heights");
  }
  if (settings.normals === "signed") {
    require(NORMAL, "normals=signed needs oriented normals", "; normals=unsigned estimates them");
  }
  if (settings.normals === "unsigned" && settings.distance === "2d") {
    require(NORMAL, "with distance=2d, normals cannot be estimated and must be given");
  }
  if (settings.pulses === "whole") require(["GpsTime"], "pulses=whole tells pulses apart by time");
  if (settings.color_sigma !== undefined) require(COLOR, "color_sigma needs colour");
  const prefer = settings.prefer && preferenceOf(settings.prefer).dimension;
  const quantities = { weight: settings.weight, prefer, radius: radiusExpression(settings) };
  for (const [option, text] of Object.entries(quantities)) {
    if (text !== undefined) checkQuantity(option, text, dimensions, input);
  }
  for (const { option, name } of marksOf(settings) ?? []) {
    if (POSITION.some((axis) => axis === name)) {
      throw new UsageError(`${option} cannot set ${name}: points are never moved`);
    }
    // Older LAS formats have a class for it, which only their records can tell.
    if (names.includes(name) || (name === "Overlap" && names.includes("Classification"))) continue;
    throw new UsageError(
      `${option} sets an existing field, but ${input} has no ${name}` +
        (didYouMean(name, names) || `; it has ${names.join(", ")}`),
    );
  }
  eligibilityTest({ where: settings.where, only: settings.only, dimensions });
  const thinned = { ...header, ...settings.order === "progressive" && { isProgressive: true } };
  if (settings.dimension === undefined) return { ...thinned, expectedCount: undefined };
  const name = canonicalName(settings.dimension);
  const others = dimensions.filter((other) => other.name !== name || isVisible(other));
  if (others.some((other) => other.name === name)) {
    throw new UsageError(`dimension must name a new dimension, but ${input} already has ${name}`);
  }
  return { ...thinned, dimensions: [...others, { name, type: "uint8" }] };
}

function checkQuantity(
  option: string,
  text: string,
  dimensions: readonly Dimension[],
  input: string,
): void {
  const names = namesToOffer(dimensions);
  const isKnown = dimensions.some(({ name }) => name === canonicalName(text));
  if (!isKnown && /^[\p{L}_][\p{L}\p{N}_]*$/u.test(text)) {
    throw new UsageError(
      `${option} names ${text}, which is no dimension of ${input}` +
        (didYouMean(text, names) || `; it has ${names.join(", ")}`),
    );
  }
  quantityOf(text, dimensions);
  const read = namesIn(text);
  const words = dimensions.find(({ name, textBytes }) =>
    textBytes !== undefined && read.includes(name)
  );
  if (words) {
    throw new UsageError(`${option} needs numbers, but ${words.name} of ${input} holds text`);
  }
}
