/** Chooses the scale and offset with which 32-bit integers keep a coordinate's precision. */
import type { Origin } from "../../cloud/cloud.ts";
import { isInteger, isScaled } from "../../cloud/dimensions.ts";
import { PoissonDiskError } from "../../cloud/errors.ts";
import type { Grid } from "./header.ts";
import { ValueSurvey } from "./survey.ts";
import { flagOf, type GridRequest } from "./writer_options.ts";

const MOST_STORED = 2 ** 31 - 1;
const FINEST_DECIMALS = 9;
/** Steps above this leave no room for a later edit, and serve only when nothing finer spans. */
const COARSEST_USUAL_STEP = 0.01;
/** Rounding of binary fractions to steps up to this size is not worth a warning. */
const NEGLIGIBLE_STEP = 1e-6;

const powerOfTen = (exponent: number): number => Number(`1e${exponent}`);

/** The grids that the inputs store this axis on, finest first. */
function sourceGrids(name: string, origins: readonly Origin[]): Grid[] {
  const grids = new Map<string, Grid>();
  for (const dimension of origins.flatMap((origin) => origin.dimensions)) {
    if (dimension.name !== name || !isInteger(dimension.type)) continue;
    const { scale = 1, offset = 0 } = dimension;
    if (dimension.scale !== undefined || isScaled(dimension)) {
      grids.set(`${scale} ${offset}`, { scale, offset });
    }
  }
  return [...grids.values()].sort((a, b) => Math.abs(a.scale) - Math.abs(b.scale));
}

/** Watches one axis, and then chooses its grid. */
export class AxisSurvey extends ValueSurvey {
  readonly #sources: readonly Grid[];

  /** `stageName` is the writer's, for errors that name its options. */
  constructor(name: string, origins: readonly Origin[], private readonly stageName?: string) {
    const sources = sourceGrids(name, origins);
    const finest = sources.at(0);
    const finer = finest
      ? [1, 2, 4, 5, 10, 20, 100, 1000].map((parts) => ({ ...finest, scale: finest.scale / parts }))
      : [];
    const decimal = Array.from(
      { length: FINEST_DECIMALS + 1 },
      (_, decimals) => ({ scale: powerOfTen(-decimals), offset: 0 }),
    ).filter(({ scale }) => !finest || scale <= Math.abs(finest.scale));
    const usual = decimal.filter(({ scale }) => scale <= COARSEST_USUAL_STEP);
    super(name, [
      ...[...finer, ...usual].sort((a, b) => Math.abs(b.scale) - Math.abs(a.scale)),
      ...decimal.filter((grid) => !usual.includes(grid)).reverse(),
    ]);
    this.#sources = sources;
  }

  /** `moved` says that the points are no longer where the inputs had them. */
  choose(request: GridRequest, moved: boolean, warn: (message: string) => void): Grid {
    if (this.lowest > this.highest) {
      // Any grid holds no points.
      const asked = request.offset === "auto" ? undefined : request.offset;
      this.lowest = this.highest = asked ?? this.#sources.at(0)?.offset ?? 0;
    }
    const offset = request.offset === "auto" ? this.lowest : request.offset;
    if (request.scale === "auto") {
      const from = offset ?? 0;
      const reach = Math.max(Math.abs(this.lowest - from), Math.abs(this.highest - from));
      return { scale: reach / MOST_STORED || 1, offset: from };
    }
    const scale = request.scale ?? this.#lossless(moved, warn).scale;
    if (offset !== undefined) return this.#checked({ scale, offset });
    const kept = this.grids.find((grid) => grid.scale === scale) ??
      (moved ? undefined : this.#sources.at(0));
    return this.#checked(this.#centred({ scale, offset: kept?.offset ?? 0 }));
  }

  /** The coarsest grid that holds every value or, failing that, the finest that spans them. */
  #lossless(moved: boolean, warn: (message: string) => void): Grid {
    const spans = (grid: Grid): boolean => this.#fits(this.#centred(grid));
    const exact = this.grids.find(spans);
    if (exact) return exact;
    let exponent = -FINEST_DECIMALS;
    while (exponent < 308 && !spans({ scale: powerOfTen(exponent), offset: 0 })) exponent++;
    const scale = powerOfTen(exponent);
    if (scale > Math.max(COARSEST_USUAL_STEP, Math.abs(this.#sources.at(0)?.scale ?? 0))) {
      throw this.#tooWide(
        `in steps finer than ${scale}. If an end of that range stands for no data, drop those ` +
          `points with filters.range; otherwise ${this.#flag("scale", scale)} accepts the steps`,
      );
    }
    const size = Math.max(Math.abs(this.lowest), Math.abs(this.highest));
    const losesDecimals = this.grids.some((grid) => grid.scale > size * 1e-13);
    if (!moved && (scale > NEGLIGIBLE_STEP || losesDecimals || this.#sources.length > 1)) {
      warn(`${this.name} is rounded to steps of ${scale}, the finest that LAS can hold here`);
    }
    return { scale, offset: 0 };
  }

  /** The grid itself if it fits, or else moved by the roundest number of steps that makes it fit. */
  #centred(grid: Grid): Grid {
    const middle = this.lowest / 2 + this.highest / 2;
    let moved = grid;
    for (let exponent = 9; exponent >= 0 && !this.#fits(moved); exponent--) {
      const stride = Number((grid.scale * powerOfTen(exponent)).toPrecision(15));
      const shift = Math.round((middle - grid.offset) / stride) * stride;
      moved = { scale: grid.scale, offset: grid.offset + shift };
    }
    return moved;
  }

  #fits({ scale, offset }: Grid): boolean {
    return [this.lowest, this.highest].every((value) => {
      const stored = Math.round((value - offset) / scale);
      return stored >= -MOST_STORED - 1 && stored <= MOST_STORED;
    });
  }

  #checked(grid: Grid): Grid {
    if (this.#fits(grid)) return grid;
    throw this.#tooWide(
      `with scale ${grid.scale} and offset ${grid.offset}; ` +
        `${this.#flag("scale", "auto")} ${this.#flag("offset", "auto")} fits any range`,
    );
  }

  #flag(option: "scale" | "offset", value: number | "auto"): string {
    return flagOf({ stageName: this.stageName }, `${option}_${this.name.toLowerCase()}=${value}`);
  }

  #tooWide(how: string): PoissonDiskError {
    return new PoissonDiskError(
      `${this.name} runs from ${this.lowest} to ${this.highest}, which the 32-bit integers ` +
        `of LAS cannot hold ${how}`,
    );
  }
}
