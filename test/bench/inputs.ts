/** The benchmarks' input files, made once and kept in a folder. */
import { runPipeline } from "../../mod.ts";
import { PointBatch } from "../../src/cloud/batch.ts";
import { RunContext } from "../../src/cloud/context.ts";
import { viewOf } from "../../src/cloud/field_codec.ts";
import { basename, join } from "../../src/deps.ts";
import { openCloud } from "../../src/formats/input.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { columnsOf } from "../../src/quality/positions.ts";
import { seededRandom } from "../../src/quality/random.ts";
import { sampleCloud } from "../../src/quality/sample.ts";
import { SCENES, simulateScan } from "../../src/quality/simulator.ts";
import { quantile } from "../../src/quality/statistics.ts";
import { exists } from "../support/environment.ts";

const numbered = (prefix, count) => Array.from({ length: count }, (_, index) => prefix + index);

/** What a Gaussian splat holds beside its position. */
const SPLAT_FIELDS = [
  ...["nx", "ny", "nz", ...numbered("f_dc_", 3), ...numbered("f_rest_", 45)],
  ...["opacity", ...numbered("scale_", 3), ...numbered("rot_", 4)],
];
/** From one hall to the next, in steps of the files' grid: 41 m. */
const HALL_PITCH = 410_000;

export class Inputs {
  /** `shrink` divides the size of every hall, for a quick trial. */
  constructor(folder, shrink = 1) {
    this.shrink = shrink;
    Deno.mkdirSync(folder, { recursive: true });
    this.folder = folder;
  }

  path(name) {
    return join(this.folder, name);
  }

  /** Writers publish only whole files, so one that exists is complete. */
  async #once(name, cloudOf, options = {}) {
    const path = this.path(name);
    if (exists(path)) return path;
    await using context = new RunContext({ onWarning() {} });
    await writeCloud(path, await cloudOf(context), context, options);
    return path;
  }

  /** A LAS file with each batch of another put through the function that `changeFor` gives. */
  #changed(source, suffix, changeFor) {
    return this.#once(basename(source).replace(/\.las$/, `-${suffix}.las`), async (context) => {
      const cloud = await openCloud(source, context);
      return mapBatches(cloud, cloud.header, await changeFor(cloud));
    });
  }

  /** LAS 1.2 in point format 2, with offsets at the scene's corner. */
  simulated(scene, points, seed = 1) {
    const scanOf = (points) => simulateScan({ scene, points, seed, normals: false });
    const [offset_x, offset_y, offset_z] = SCENES[scene].origin.map(String);
    const record = { minor_version: "2", format: "2", offset_x, offset_y, offset_z };
    return this.#once(
      `${scene}-${points}${seed === 1 ? "" : `-seed${seed}`}.las`,
      async (context) => {
        // Given a LAS origin to follow, the writer need not spool and survey the points first.
        const model = await this.#once(`${scene}-model.las`, () => scanOf(1000), record);
        const { origins } = (await openCloud(model, context)).header;
        const scan = scanOf(points);
        return { ...scan, header: { ...scan.header, origins } };
      },
    );
  }

  sizeOf(points) {
    return Math.round(points / this.shrink);
  }

  hall(points) {
    return this.simulated("hall", this.sizeOf(points));
  }

  /** The same points in another format. */
  async converted(source, extension, options = {}) {
    const filename = source.replace(/\.las$/, extension);
    if (!exists(filename)) {
      await runPipeline([source, { filename, ...options }], { onWarning() {} });
    }
    return filename;
  }

  /** A scan cut at its median X, into two files of about as many points. */
  async halves(source) {
    const half = (name, isWest) =>
      this.#changed(source, name, async (cloud) => {
        const median = quantile(columnsOf((await sampleCloud(cloud)).sample).X.sort(), 0.5);
        return (batch) => {
          const xs = batch.column("X");
          return batch.select([...xs.keys()].filter((point) => xs[point] < median === isWest));
        };
      });
    return [await half("west", true), await half("east", false)];
  }

  /** Copies of the hall in a row, one to a file, on one grid. */
  async hallsInRow(points, count) {
    const paths = [await this.hall(points)];
    for (let place = 1; place < count; place++) {
      const moved = (batch) => shiftEast(batch, place * HALL_PITCH);
      paths.push(await this.#changed(paths[0], `copy${place}`, () => moved));
    }
    return paths;
  }

  /** LAS on a grid of millimetres. `positionOf` takes a point's number, and gives its X, Y and Z. */
  placed(name, points, positionOf) {
    const scales = { scale_x: "0.001", scale_y: "0.001", scale_z: "0.001" };
    return this.#once(`${name}-${points}.las`, () => {
      const positions = Array.from({ length: points }, (_, point) => positionOf(point));
      const [X, Y, Z] = [0, 1, 2].map((axis) => Float64Array.from(positions, (at) => at[axis]));
      const dimensions = ["X", "Y", "Z"].map((name) => ({ name, type: "double" }));
      const batches = () => [PointBatch.fromColumns({ X, Y, Z })];
      return { header: { dimensions, origins: [] }, batches };
    }, scales);
  }

  /** The hall as a binary PLY of 62 floats a point, filled with noise, which does not compress. */
  splats(fullSize) {
    const points = this.sizeOf(fullSize);
    return this.#once(`splats-${points}.ply`, () => {
      const random = seededRandom(1);
      const axes = ["X", "Y", "Z"];
      const dimensions = [...axes, ...SPLAT_FIELDS].map((name) => ({ name, type: "float" }));
      const scan = simulateScan({ scene: "hall", points, normals: false });
      return mapBatches(scan, { dimensions, origins: [] }, (batch) => {
        const local = (name, axis) => batch.column(name).map((at) => at - SCENES.hall.origin[axis]);
        return PointBatch.fromColumns(Object.fromEntries([
          ...axes.map((name, axis) => [name, new Float32Array(local(name, axis))]),
          ...SPLAT_FIELDS.map((name) => [name, new Float32Array(batch.length).map(random)]),
        ]));
      });
    });
  }
}

function mapBatches(cloud, header, change) {
  return {
    header,
    async *batches() {
      for await (const batch of cloud.batches()) yield change(batch);
    },
  };
}

/** Changes LAS records in place. */
function shiftEast(batch, steps) {
  const view = viewOf(batch.bytes);
  for (let at = 0; at < batch.bytes.length; at += batch.layout.recordSize) {
    view.setInt32(at, view.getInt32(at, true) + steps, true);
  }
  return batch;
}
