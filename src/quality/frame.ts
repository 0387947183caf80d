/** Brings clouds into the space in which thinning measures distances. */
import { PointBatch } from "../cloud/batch.ts";
import type { PointCloud } from "../cloud/cloud.ts";
import { type Crs, type LengthUnit, lengthUnit } from "../cloud/crs.ts";
import { unitsOf } from "../crs/units.ts";
import { isMislabelled, measure, type Metric, metricOf } from "../decimate/source/metric.ts";
import { columnsOf, positionsOf } from "./positions.ts";
import { HEIGHT, type SampledCloud } from "./sample.ts";
import type { Vector } from "./scenes.ts";
import { formatLength, namesOf, type Unit } from "./unit.ts";

export class Frame {
  readonly unit: Unit;
  /** `anchor` as it is measured. */
  readonly #origin: Float64Array;

  /** `anchor` is a point as the input has it. On a globe it becomes the origin, with Z up. */
  private constructor(
    readonly lengthUnit: LengthUnit | undefined,
    readonly heightUnit: LengthUnit | undefined,
    readonly metric: Metric | undefined,
    readonly anchor: Vector,
  ) {
    this.unit = namesOf(lengthUnit);
    this.#origin = measure(Float64Array.from(anchor), metric);
  }

  /**
   * `sample` holds some of the source's positions. A CRS that calls X and Y angles, though they
   * cannot be, is ignored.
   */
  static async of(sample: Float64Array, crs: Crs | undefined, isPlan: boolean): Promise<Frame> {
    const metric = await metricOf(crs, isPlan);
    const onGlobe = metric?.globe ? sample : new Float64Array(0);
    for (let at = 0; at < onGlobe.length; at += 3) {
      const [x, y, z] = onGlobe.subarray(at, at + 3);
      if (isMislabelled(metric!, [x, y, z, x, y, z])) return Frame.of(sample, undefined, isPlan);
    }
    const { kind, horizontal, vertical } = await unitsOf(crs);
    const [x = 0, y = 0, z = 0] = onGlobe;
    const unit = kind === "geographic" ? lengthUnit(1) : horizontal;
    return new Frame(unit, vertical ?? unit, metric, [x, y, z]);
  }

  /** Turns positions, in place, into those between which the plain distance is the true one. */
  convert(positions: Float64Array): Float64Array {
    measure(positions, this.metric);
    if (this.metric?.globe) standUpright(positions, this.#origin);
    return positions;
  }

  /** A cloud in this frame, given its count and a sample of it as the files have it. */
  sampled(cloud: PointCloud, { count, sample }: Omit<SampledCloud, "cloud">): SampledCloud {
    if (!this.metric) return { cloud, count, sample };
    const { isPlan } = this.metric;
    return { cloud: this.#converted(cloud), count, sample: this.convert(sample.slice()), isPlan };
  }

  #converted(cloud: PointCloud): PointCloud {
    const convert = (batch: PointBatch): PointBatch => {
      const positions = positionsOf(batch);
      const heights = this.metric!.isPlan && { [HEIGHT]: heightsOf(positions, this.metric!) };
      return PointBatch.fromColumns({ ...columnsOf(this.convert(positions)), ...heights });
    };
    return {
      header: cloud.header,
      async *batches(): AsyncIterable<PointBatch> {
        for await (const batch of cloud.batches()) yield convert(batch);
      },
    };
  }

  /** How lengths were measured, in sentences. */
  describe(): string {
    const { lengthUnit, metric } = this;
    return [
      lengthUnit
        ? `The unit of length is the ${lengthUnit.name}.`
        : "Lengths are in the files' own units, which no coordinate system names.",
      metric?.globe && !metric.isGeocentric && "Longitude and latitude were turned into it.",
      metric?.isPlan
        ? "Spacing and density are measured in plan, without heights."
        : metric && metric.heightScale !== 1 && "Heights were converted to it.",
    ].filter(Boolean).join(" ");
  }

  /** Says where a measured position lies, in the files' own coordinates, finely enough for a thing of `size`. */
  describePlace([x, y, z]: Vector, size: number): string {
    const decimals = Math.min(12, Math.max(0, 3 - Math.floor(Math.log10(size))));
    const { globe, heightScale = 1, isPlan } = this.metric ?? {};
    const list = (place: number[], digits: number): string =>
      place.map((value, axis) => `${"XYZ"[axis]} ${value.toFixed(digits)}`).join(", ");
    if (!globe) return list(isPlan ? [x, y] : [x, y, z / heightScale], decimals);
    const along = (length: number, ahead: string, behind: string): string =>
      `${formatLength(Math.abs(length), this.unit)} ${length < 0 ? behind : ahead}`;
    const anchor = this.metric!.isGeocentric
      ? list([...this.anchor], decimals)
      : list(this.anchor.slice(0, 2), 7);
    return `${along(x, "east", "west")} and ${along(y, "north", "south")} of ${anchor}`;
  }
}

/** Z, or for geocentric positions their height above the ellipsoid. */
function heightsOf(positions: Float64Array, metric: Metric): Float64Array {
  const heights = new Float64Array(positions.length / 3);
  if (!metric.isGeocentric) return heights.map((_, point) => positions[3 * point + 2]);
  const below = measure(positions.slice(), metric);
  const fromCentre = (places: Float64Array, at: number): number =>
    Math.hypot(places[at], places[at + 1], places[at + 2]);
  return heights.map((_, point) => fromCentre(positions, 3 * point) - fromCentre(below, 3 * point));
}

/** Turns geocentric positions, in place, to face east, north and up at `origin`. No distance changes. */
function standUpright(positions: Float64Array, [x, y, z]: Float64Array): void {
  const [longitude, latitude] = [Math.atan2(y, x), Math.atan2(z, Math.hypot(x, y))];
  const [cosLongitude, sinLongitude] = [Math.cos(longitude), Math.sin(longitude)];
  const [cosLatitude, sinLatitude] = [Math.cos(latitude), Math.sin(latitude)];
  for (let at = 0; at < positions.length; at += 3) {
    const alongX = positions[at] - x,
      alongY = positions[at + 1] - y,
      alongZ = positions[at + 2] - z;
    const outward = cosLongitude * alongX + sinLongitude * alongY;
    positions[at] = cosLongitude * alongY - sinLongitude * alongX;
    positions[at + 1] = cosLatitude * alongZ - sinLatitude * outward;
    positions[at + 2] = cosLatitude * outward + sinLatitude * alongZ;
  }
}
