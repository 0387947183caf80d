/** What a user must know of merged inputs that differ in their fields, or in what those mean. */
import type { PointBatch } from "./batch.ts";
import type { CloudHeader, Origin, PointCloud } from "./cloud.ts";
import { COLOR, NORMAL } from "./dimensions.ts";
import { readExtent, subExtent } from "./extents.ts";
import { timeBasesOf } from "./gps_time.ts";

type Warn = (message: string) => void;

/** Standard fields whose zero could be taken for a measurement. */
const MEASURED = ["Intensity", "GpsTime", ...COLOR, "Infrared", ...NORMAL];
const TWELVE_BIT_FORMATS = ["ptx", "pts"];
const [SAMPLES, SAMPLE_POINTS] = [4, 256];

export function warnOfDifferences({ origins, dimensions }: CloudHeader, warn: Warn): void {
  const filled = origins.filter((origin) => origin.dimensions.length > 0);
  const lacking = (name: string): Origin[] => filled.filter((origin) => !has(origin, name));
  const uneven = (name: string): boolean => ![0, filled.length].includes(lacking(name).length);
  const zeroed = MEASURED.filter(uneven);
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

/** Notices 8-bit colour in 16-bit fields beside colour that fills its range. No header tells. */
export class ColorWatch {
  readonly #brightest = new Map<PointCloud, number>();

  constructor(private readonly warn: Warn) {}

  /** Looks at a few runs of a cloud's records, if they lie in files. */
  sample(cloud: PointCloud): void {
    for (const extent of cloud.extents ?? []) {
      if (!extent.layout.fields.some(({ name }) => name === COLOR[0])) continue;
      for (let sample = 0; sample < SAMPLES; sample++) {
        const start = Math.floor(extent.count * sample / SAMPLES);
        const count = Math.min(SAMPLE_POINTS, extent.count - start);
        this.add(cloud, readExtent(subExtent(extent, start, count)));
      }
    }
  }

  add(cloud: PointCloud, batch: PointBatch): void {
    let brightest = this.#brightest.get(cloud) ?? 0;
    const sample = batch.slice(0, Math.min(batch.length, SAMPLES * SAMPLE_POINTS));
    for (const { name, type } of batch.layout.fields) {
      if (!COLOR.some((channel) => channel === name)) continue;
      brightest = Math.max(
        brightest,
        Math.max(0, ...sample.column(name)) * (type === "uint8" ? 257 : 1),
      );
    }
    this.#brightest.set(cloud, brightest);
  }

  report(): void {
    const pathWhere = (test: (brightest: number) => boolean): string | undefined =>
      [...this.#brightest].find(([, brightest]) => test(brightest))?.[0].header.origins[0]?.path;
    const dark = pathWhere((brightest) => brightest > 0 && brightest <= 255);
    const full = pathWhere((brightest) => brightest > 255);
    if (!dark || !full) return;
    this.warn(
      `${dark} seems to hold 8-bit colour in 16-bit fields. It is kept as it is, and will look ` +
        `black beside that of ${full}`,
    );
  }
}
