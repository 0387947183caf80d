/** What copies of one point have in common, whatever the formats and offsets of their files. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { CloudHeader, PointCloud } from "../../cloud/cloud.ts";
import { type Dimension, isInteger, POSITION } from "../../cloud/dimensions.ts";
import { scramble } from "../../kernel/hash.ts";

/** Classes and flags are not among them, since each tile may have been classified on its own. */
const MEASUREMENTS = ["GpsTime", "ReturnNumber", "Intensity"];
/** The step of coordinates that lie on no grid. Their copies are equal anyway. */
const FLOAT_STEP = 1e-9;
/** More points than this with each time show that it is a scan's, and not a pulse's. */
const MOST_POINTS_PER_TIME = 256;

export class PointKey {
  /** Along each axis, how far apart two files may put one point. */
  readonly tolerances: readonly number[];
  readonly #grids: readonly { step: number; origin: number }[];
  readonly #gridsAgree: boolean;
  readonly #measurements: readonly string[];
  #goesByTime = false;

  /** Files on different grids round a point differently, so its time must stand in for its position. */
  static async of(clouds: readonly PointCloud[]): Promise<PointKey> {
    const key = new PointKey(clouds.map(({ header }) => header));
    if (key.#gridsAgree || !key.#measurements.includes("GpsTime")) return key;
    for (const cloud of clouds) if (!await hasPulseTimes(cloud)) return key;
    key.#goesByTime = true;
    return key;
  }

  private constructor(headers: readonly CloudHeader[]) {
    const axes = POSITION.map((axis) =>
      headers.flatMap(({ dimensions }) => dimensions.filter(({ name }) => name === axis))
        .filter(({ type }) => isInteger(type))
    );
    const stepOf = ({ scale = 1 }: Dimension): number => Math.abs(scale);
    this.tolerances = axes.map((all) => all.reduce((most, one) => Math.max(most, stepOf(one)), 0));
    this.#grids = axes.map((all) => ({
      step: all.reduce((least, one) => Math.min(least, stepOf(one)), all[0] ? 1 : FLOAT_STEP),
      origin: all[0]?.offset ?? 0,
    }));
    this.#gridsAgree = axes.every((all, axis) => {
      const { step, origin } = this.#grids[axis];
      return all.every((one) => {
        const steps = ((one.offset ?? 0) - origin) / step;
        return stepOf(one) === step && Math.abs(steps - Math.round(steps)) < 0.25;
      });
    });
    this.#measurements = MEASUREMENTS.filter((name) =>
      headers.every(({ dimensions }) => dimensions.some((one) => one.name === name))
    );
  }

  /** The points' times, which are zero unless all files have some. */
  timesOf(batch: PointBatch): Float64Array {
    const isKeyed = this.#measurements.includes("GpsTime");
    return isKeyed ? batch.column("GpsTime") : new Float64Array(batch.length);
  }

  /** Equal for copies. It is quick, and good enough to draw a sample by. `axes` are X and Y, or all three. */
  placeHashes(batch: PointBatch, axes: readonly Float64Array[]): Int32Array {
    const hashes = new Int32Array(batch.length);
    const times = this.#goesByTime ? batch.column("GpsTime") : undefined;
    if (times) mixBits(hashes, times);
    for (const [axis, values] of axes.entries()) {
      const { step, origin } = this.#grids[axis], perStep = 1 / step;
      for (let point = 0; point < hashes.length; point++) {
        if (times !== undefined && times[point] !== 0) continue;
        const cell = Math.floor((values[point] - origin) * perStep + 0.5);
        hashes[point] = scramble(hashes[point] ^ cell);
      }
    }
    return hashes;
  }

  /** Equal for copies, and seldom for other points. `axes` are the batch's X, Y and Z. */
  hashes(batch: PointBatch, axes: readonly Float64Array[]): Int32Array {
    const hashes = this.placeHashes(batch, axes);
    for (const name of this.#measurements) mixBits(hashes, batch.column(name));
    return hashes;
  }
}

function mixBits(hashes: Int32Array, values: Float64Array): void {
  const words = new Int32Array(values.buffer);
  for (let point = 0; point < hashes.length; point++) {
    hashes[point] = scramble(scramble(hashes[point] ^ words[2 * point]) ^ words[2 * point + 1]);
  }
}

async function hasPulseTimes(cloud: PointCloud): Promise<boolean> {
  for await (const batch of cloud.batches()) {
    return new Set(batch.column("GpsTime")).size * MOST_POINTS_PER_TIME >= batch.length;
  }
  return true;
}
