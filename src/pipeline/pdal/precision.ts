/** Keeps PDAL's writers of text and floats from rounding positions, or says that they do. */
import type { PointBatch } from "../../cloud/batch.ts";
import { POSITION } from "../../cloud/dimensions.ts";
import type { StageSpec } from "../json/stage_spec.ts";
import { StageOptions } from "../stage_options.ts";

/** A tenth of a millimetre even in degrees. */
const MOST_DECIMALS = 9;
const FLOAT_BITS = 24;

/** What the positions that go to PDAL need. */
export class PositionSurvey {
  decimals = 0;
  /** The most by which a 32-bit float would miss one. */
  floatError = 0;
  readonly #lowest = [Infinity, Infinity, Infinity];
  readonly #highest = [-Infinity, -Infinity, -Infinity];

  add(batch: PointBatch): void {
    for (const [axis, name] of POSITION.entries()) {
      for (const value of batch.column(name)) {
        if (!Number.isFinite(value)) continue;
        while (this.decimals < MOST_DECIMALS && !hasDecimals(value, this.decimals)) this.decimals++;
        this.floatError = Math.max(this.floatError, Math.abs(Math.fround(value) - value));
        if (value < this.#lowest[axis]) this.#lowest[axis] = value;
        if (value > this.#highest[axis]) this.#highest[axis] = value;
      }
    }
  }

  /** The same as `floatError`, for floats that count from a place among the points. */
  get shiftedFloatError(): number {
    const sides = this.#highest.map((highest, axis) => highest - this.#lowest[axis]);
    return Math.max(0, ...sides) / 2 ** FLOAT_BITS;
  }

  /** Whether such an error could change a last digit. */
  notices(error: number): boolean {
    return error >= 0.5 * 10 ** -this.decimals;
  }
}

function hasDecimals(value: number, decimals: number): boolean {
  const factor = 10 ** decimals;
  return Math.abs(Math.round(value * factor) / factor - value) <= 1e-10 + Math.abs(value) * 1e-15;
}

const SURVEYED = /^writers\.(text|pcd|ply|bpf|gltf)$/;

export function needsSurvey({ type }: StageSpec): boolean {
  return SURVEYED.test(type);
}

/**
 * The options to lay over the user's. `survey` is absent where PDAL reads or moves the points
 * itself, and then the worst is assumed.
 */
export function preciseOptions(spec: StageSpec, survey?: PositionSurvey): Record<string, string> {
  const options = new StageOptions(spec.options);
  const unlessGiven = (name: string, value: string | number): Record<string, string> =>
    spec.options.has(name) ? {} : { [name]: String(value) };
  const decimals = (usual: number): Record<string, string> =>
    unlessGiven("precision", Math.max(usual, survey?.decimals ?? MOST_DECIMALS));
  switch (spec.type) {
    case "writers.e57":
      return unlessGiven("double_precision", "true");
    case "writers.text":
      return decimals(3);
    case "writers.ply":
      // PDAL refuses a precision for binary files.
      return /^(ascii|default)$/i.test(options.text("storage_mode") ?? "")
        ? decimals(3)
        : spec.options.has("precision")
        ? {}
        : unlessGiven("storage_mode", "little endian");
    case "writers.pcd": {
      const fitsFloats = survey && !survey.notices(survey.floatError);
      return { ...decimals(2), ...!fitsFloats && withDoublePositions(options) };
    }
    default:
      return {};
  }
}

/** In `writers.pcd`, X, Y and Z are floats unless `order` gives them a type. */
function withDoublePositions(options: StageOptions): Record<string, string> {
  const given = options.list("order");
  const writesAll = given.length === 0 || options.text("keep_unspecified") !== "false";
  const nameOf = (item: string): string => item.split("=")[0].trim().toUpperCase();
  const unlisted = POSITION.filter((axis) => !given.some((item) => nameOf(item) === axis));
  const order = [...given, ...writesAll ? unlisted : []]
    .map((item) => /^[XYZ]$/i.test(item) ? `${item}=Double` : item);
  return { order: order.join(","), keep_unspecified: String(writesAll) };
}

/** What a writer rounds that no option of it can prevent. */
export function unavoidableRounding(
  { type, options }: StageSpec,
  hasTimes: boolean,
  survey?: PositionSurvey,
): string | undefined {
  const floats = (error: number | undefined): string[] =>
    error === undefined
      ? ["positions may be rounded"]
      : survey!.notices(error)
      ? [`positions are rounded by up to ${Number(error.toPrecision(2))}`]
      : [];
  const inFloats = (losses: string[]): string | undefined =>
    losses.length > 0 ? `it stores 32-bit floats, so ${losses.join(", and ")}` : undefined;
  switch (type) {
    case "writers.gltf":
      return inFloats(floats(survey?.floatError));
    case "writers.bpf":
      return inFloats([
        ...floats(survey?.shiftedFloatError),
        ...hasTimes ? ["GpsTime keeps only 7 digits"] : [],
      ]);
    case "writers.fbi":
      return "PDAL 2.10 does not read back the positions that it writes as FBI, so check this file";
    case "writers.draco":
    case "writers.spz":
      return options.has("quantization")
        ? undefined
        : "it rounds positions to a grid of its own, which may be coarser than the input's";
  }
}
