/** What a user must know of merged inputs that differ in their fields, or in what those mean. */
import type { CloudHeader, Origin } from "./cloud.ts";
import { crsName } from "./crs.ts";
import { COLOR, NORMAL } from "./dimensions.ts";
import { timeBasesOf } from "./gps_time.ts";
import { isWideInteger } from "./missing.ts";

type Warn = (message: string) => void;

/** Standard fields whose zero could be taken for a measurement. */
const MEASURED = ["Intensity", "GpsTime", ...COLOR, "Infrared", ...NORMAL];
const TWELVE_BIT_FORMATS = ["ptx", "pts"];

export function warnOfDifferences(header: CloudHeader, warn: Warn): void {
  warnOfAssumedHeights(header, warn);
  warnOfFields(header, warn);
  warnOfMeanings(header, warn);
}

export function warnOfAssumedHeights({ origins, crs }: CloudHeader, warn: Warn): void {
  const [first, ...others] = origins.filter((origin) => origin.lacksHeightDatum);
  if (!first || !crs) return;
  warn(
    `${first.path}${others.length > 0 ? `, like ${others.length} more,` : ""} does not say what ` +
      `its heights are measured from; they are taken to be those of ${crsName(crs)}, as in the ` +
      "other inputs",
  );
}

function warnOfFields({ origins, dimensions }: CloudHeader, warn: Warn): void {
  const filled = origins.filter((origin) => origin.dimensions.length > 0);
  const lacking = (name: string): Origin[] => filled.filter((origin) => !has(origin, name));
  const uneven = (name: string): boolean => ![0, filled.length].includes(lacking(name).length);
  const unmarked = dimensions.filter(isWideInteger);
  const zeroed = [...MEASURED, ...unmarked.map(({ name }) => name)].filter(uneven);
  if (zeroed.length > 0) {
    const [{ path }] = lacking(zeroed[0]);
    warn(
      `points get 0 for the fields that their input lacks, as ${path} does: ${zeroed.join(", ")}`,
    );
  }
  const widened = dimensions.filter(({ name, noData }) =>
    Number.isNaN(noData) &&
    origins.some((origin) =>
      origin.dimensions.every((each) => each.name !== name) ||
      origin.dimensions.some((each) => each.name === name && !Number.isNaN(each.noData))
    )
  );
  if (widened.length > 0) {
    const names = widened.map(({ name }) => name).join(", ");
    warn(
      `the inputs share no mark for a missing value of ${names}, so floats with NaN are used`,
    );
  }
  for (const { name } of dimensions.filter(({ type }) => type === "double")) {
    const wide = origins.find((origin) =>
      origin.dimensions.some((each) => each.name === name && isWideInteger(each))
    );
    if (!wide) continue;
    warn(
      `the inputs store ${name} in different ways, so the 64-bit integers of ${wide.path} ` +
        "become doubles, which hold about 16 digits",
    );
  }
}

function warnOfMeanings({ origins }: CloudHeader, warn: Warn): void {
  const bases = timeBasesOf(origins);
  if (bases.length > 1) {
    const outcome = bases.includes("week")
      ? "the week of week times is unknown, so the times are kept as they are"
      : "all become adjusted standard GPS time";
    warn(`the inputs count GPS time from different starts; ${outcome}`);
  }

  const { narrow, other } = Object.groupBy(
    origins.filter((origin) => has(origin, "Intensity")),
    ({ format }) => TWELVE_BIT_FORMATS.includes(format) ? "narrow" : "other",
  );
  if (narrow && other) {
    warn(
      `intensities are kept as they are, though full intensity is usually 4096 in ` +
        `${narrow[0].path} and may be 65535 in ${other[0].path}`,
    );
  }
}

function has({ dimensions }: Origin, name: string): boolean {
  return dimensions.some((dimension) => dimension.name === name);
}
