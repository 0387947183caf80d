/** Brings clouds into the space in which thinning measures distances. */
import { PointBatch } from "../cloud/batch.ts";
import type { PointCloud } from "../cloud/cloud.ts";
import { type Crs, type LengthUnit, lengthUnit } from "../cloud/crs.ts";
import { unitsOf } from "../crs/units.ts";
import { isMislabelled, measure, type Metric, metricOf } from "../decimate/source/metric.ts";
import { columnsOf, positionsOf } from "./positions.ts";
import type { Vector } from "./scenes.ts";
import { formatLength, namesOf, type Unit } from "./unit.ts";

export class Frame {
  readonly unit: Unit;
  /** `anchor` as it is measured. */
  readonly #origin: Float64Array;

  /** `anchor` is a point as the input has it. On a globe it becomes the origin, with Z up. */
  private constructor(
    readonly lengthUnit: LengthUnit | undefined,
    readonly metric: Metric | undefined,
    readonly anchor: Vector,
  ) {
    this.unit = namesOf(lengthUnit);
    this.#origin = measure(Float64Array.from(anchor), metric);
  }

  /** A CRS that calls X and Y angles, though the source's cannot be, is ignored. */
  static async of(source: PointCloud, crs: Crs | undefined, isPlan: boolean): Promise<Frame> {
    const metric = await metricOf(crs, isPlan);
    const first = metric?.globe ? await firstPositions(source) : new Float64Array(0);
    for (let at = 0; at < first.length; at += 3) {
      const [x, y, z] = first.subarray(at, at + 3);
      if (isMislabelled(metric!, [x, y, z, x, y, z])) return Frame.of(source, undefined, isPlan);
    }
    const { kind, horizontal } = await unitsOf(crs);
    const [x = 0, y = 0, z = 0] = first;
    return new Frame(kind === "geographic" ? lengthUnit(1) : horizontal, metric, [x, y, z]);
  }

  /** The cloud's positions, between which the plain distance is the true one. */
  measured(cloud: PointCloud): PointCloud {
    if (!this.metric) return cloud;
    const convert = (batch: PointBatch): PointBatch => {
      const positions = measure(positionsOf(batch), this.metric);
      if (this.metric!.globe) standUpright(positions, this.#origin);
      return PointBatch.fromColumns(columnsOf(positions));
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
        ? "Everything is measured in plan, without heights."
        : metric && metric.heightScale !== 1 && "Heights were converted to it.",
    ].filter(Boolean).join(" ");
  }

  /** Says where a measured position lies, in the files' own coordinates. */
  describePlace([x, y, z]: Vector, decimals: number): string {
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

async function firstPositions(cloud: PointCloud): Promise<Float64Array> {
  for await (const batch of cloud.batches()) {
    const positions = positionsOf(batch);
    if (positions.length > 0) return positions;
  }
  return new Float64Array(0);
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
