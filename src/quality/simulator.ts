/** Seeded terrestrial laser scans of known scenes, for tests, benchmarks and the demo. */
import { BATCH_POINTS, emptyBatch, type PointBatch } from "../cloud/batch.ts";
import type { PointCloud } from "../cloud/cloud.ts";
import { COLOR, type Dimension, NORMAL, POSITION } from "../cloud/dimensions.ts";
import { UsageError } from "../cloud/errors.ts";
import { viewOf } from "../cloud/field_codec.ts";
import { findField, type Layout, packedLayout } from "../cloud/layout.ts";
import { type Random, seededRandom } from "./random.ts";
import { CHEQUER, type Scene, type SceneName, SCENES, type Vector } from "./scenes.ts";
import { Sweep } from "./sweep.ts";

export { CHEQUER, SCENES };

export interface ScanOptions {
  readonly scene: SceneName;
  /** The exact number of points. */
  readonly points: number;
  /** Decides the noise, and the stations but for the hall's: 1 by default. */
  readonly seed?: number;
  /** The RMS error of a range, in metres: 0.0004 by default. */
  readonly noise?: number;
  /** Whether points carry their surface's true normal, facing the scanner. They do by default. */
  readonly normals?: boolean;
  /** Whether points carry `TrueOffset`: how far they lie before their surface, or behind if negative. */
  readonly offsets?: boolean;
}

export const TRUE_OFFSET = "TrueOffset";

const GRID = 1e-4;
const TRIAL_ROWS = 64;

/** A scan in scan order, made as it is read. Every reading gives the same points. */
export function simulateScan(options: ScanOptions): PointCloud {
  const { points, seed = 1, noise = 4e-4, normals = true, offsets = false } = options;
  if (!Object.hasOwn(SCENES, options.scene)) {
    const known = Object.keys(SCENES).join(", ");
    throw new UsageError(`scene must be one of ${known}, not ${options.scene}`);
  }
  if (!Number.isSafeInteger(points) || points < 0) {
    throw new UsageError(`points must be a whole number of 0 or more, not ${points}`);
  }
  const scene = SCENES[options.scene];
  const dimensions = scanDimensions(scene, [
    ...normals ? NORMAL : [],
    ...offsets ? [TRUE_OFFSET] : [],
  ]);
  const layout = packedLayout(dimensions);
  return {
    header: { dimensions, expectedCount: points, origins: [] },
    async *batches(): AsyncIterable<PointBatch> {
      const random = seededRandom(seed);
      const stations = scene.stations(random);
      const recorder = new Recorder(layout, points, noise, random);
      const views = stations.map((station) => hitsPerSquaredRow(scene, station));
      let viewsLeft = views.reduce((sum, view) => sum + view);
      for (const [index, station] of stations.entries()) {
        const share = index === stations.length - 1 ? 1 : views[index] / viewsLeft;
        const quota = Math.round(recorder.pointsLeft * share);
        viewsLeft -= views[index];
        const rows = Math.ceil(Math.sqrt(quota / views[index]));
        const phase = 0.05 + 0.9 * random();
        yield* recorder.scan(new Sweep(scene, station, rows, phase), quota, index + 1);
      }
    },
  };
}

function scanDimensions({ origin }: Scene, truths: readonly string[]): Dimension[] {
  return [
    ...POSITION.map((name, axis): Dimension => (
      { name, type: "int32", scale: GRID, offset: origin[axis] }
    )),
    ...["Intensity", "PointSourceId", ...COLOR].map((name): Dimension => (
      { name, type: "uint16" }
    )),
    ...truths.map((name): Dimension => ({ name, type: "float" })),
  ];
}

function hitsPerSquaredRow(scene: Scene, station: Vector): number {
  return new Sweep(scene, station, TRIAL_ROWS, 0.5).countHits() / TRIAL_ROWS ** 2;
}

/** Turns hits into records, and records into batches. */
class Recorder {
  #batch?: PointBatch;
  #view: DataView = new DataView(new ArrayBuffer(0));
  #filled = 0;
  readonly #offsets: {
    intensity: number;
    source: number;
    color: number;
    normal?: number;
    trueOffset?: number;
  };

  constructor(
    readonly layout: Layout,
    public pointsLeft: number,
    readonly noise: number,
    readonly random: Random,
  ) {
    const offsetOf = (name: string): number | undefined => findField(layout, name)?.byteOffset;
    this.#offsets = {
      intensity: offsetOf("Intensity")!,
      source: offsetOf("PointSourceId")!,
      color: offsetOf("Red")!,
      normal: offsetOf("NormalX"),
      trueOffset: offsetOf(TRUE_OFFSET),
    };
  }

  /** Records exactly `quota` points. The few rays too many are lost at random, as echoes are. */
  *scan(sweep: Sweep, quota: number, sourceId: number): Iterable<PointBatch> {
    let hitsLeft = sweep.countHits();
    while (hitsLeft < quota) {
      sweep = new Sweep(sweep.scene, sweep.station, Math.ceil(sweep.rows * 1.005), sweep.phase);
      hitsLeft = sweep.countHits();
    }
    for (let column = 0; column < sweep.columns; column++) {
      const hits = sweep.castColumn(column);
      for (let hit = 0; hit < hits; hit++) {
        if (this.random() * hitsLeft-- >= quota) continue;
        quota--;
        const full = this.#record(sweep, hit, sourceId);
        if (full) yield full;
      }
    }
  }

  /** Returns the batch if this point fills it. */
  #record(sweep: Sweep, hit: number, sourceId: number): PointBatch | undefined {
    if (!this.#batch) {
      this.#batch = emptyBatch(this.layout, Math.min(BATCH_POINTS, this.pointsLeft));
      this.#view = viewOf(this.#batch.bytes);
      this.#filled = 0;
    }
    const { station, directions, scene: { chequer, echo } } = sweep;
    const { intensity, source, color, normal, trueOffset } = this.#offsets;
    const view = this.#view;
    const start = this.#filled * this.layout.recordSize;
    const range = sweep.ranges[hit];
    const error = this.noise * echo.error(this.random);
    let squares = 0;
    for (let axis = 0; axis < 3; axis++) {
      const direction = directions[3 * hit + axis];
      const exact = station[axis] + direction * range;
      view.setInt32(start + 4 * axis, Math.round((exact + direction * error) / GRID), true);
      squares += Math.floor((exact - chequer.offset) / chequer.width);
    }
    const paint = chequer.colors[squares & 1];
    for (let channel = 0; channel < 3; channel++) {
      view.setUint16(start + color + 2 * channel, paint[channel], true);
    }
    const faceAxis = sweep.faceAxes[hit];
    const incidence = directions[3 * hit + faceAxis];
    view.setUint16(start + intensity, 65_535 * echo.strength(range, Math.abs(incidence)), true);
    view.setUint16(start + source, sourceId, true);
    if (normal) view.setFloat32(start + normal + 4 * faceAxis, -Math.sign(incidence), true);
    if (trueOffset) view.setFloat32(start + trueOffset, -error * Math.abs(incidence), true);
    this.pointsLeft--;
    const batch = this.#batch;
    if (++this.#filled < batch.length) return undefined;
    this.#batch = undefined;
    return batch;
  }
}
