/** The benchmarks' input files, made once and kept in a folder. */
import { runPipeline } from "../../mod.ts";
import { RunContext } from "../../src/cloud/context.ts";
import { extentBatches, subExtent } from "../../src/cloud/extents.ts";
import { join } from "../../src/deps.ts";
import { openCloud } from "../../src/formats/input.ts";
import { writeCloud } from "../../src/formats/output.ts";
import { simulateScan } from "../../src/quality/simulator.ts";
import { CORPUS, exists } from "../support/environment.ts";
import { timeProcess } from "./measure.ts";

const SCAN_TOOL = join(CORPUS, "../tools/scan.py");

export class Inputs {
  constructor(folder) {
    Deno.mkdirSync(folder, { recursive: true });
    this.folder = folder;
  }

  path(name) {
    return join(this.folder, name);
  }

  async #once(name, make) {
    if (!exists(this.path(name))) await make(this.path(name));
    return this.path(name);
  }

  simulated(scene, points, normals = false) {
    return this.#once(`${scene}-${points}${normals ? "-normals" : ""}.las`, async (path) => {
      await using context = new RunContext();
      await writeCloud(path, simulateScan({ scene, points, normals }), context);
    });
  }

  /** `scan.py hall` where that tool lies beside the corpus; otherwise the simulator's like scene. */
  hall(points) {
    if (!exists(SCAN_TOOL)) return this.simulated("building", points);
    return this.#once(`hall-${points}.las`, async (path) => {
      await timeProcess([SCAN_TOOL, "hall", String(points), `${path}.draft`]);
      Deno.renameSync(`${path}.draft`, path);
    });
  }

  /** The same points in another format. */
  converted(source, extension, options = {}) {
    const name = source.slice(this.folder.length + 1).replace(/\.las$/, extension);
    return this.#once(
      name,
      (filename) => runPipeline([source, { filename, ...options }], { onWarning() {} }),
    );
  }

  /** The same points in `count` files. */
  async split(source, count) {
    await using context = new RunContext();
    const { header, extents: [whole] } = await openCloud(source, context);
    const size = Math.ceil(whole.count / count);
    const paths = [];
    for (let start = 0; start < whole.count; start += size) {
      const part = subExtent(whole, start, Math.min(size, whole.count - start));
      const cloud = { header, batches: () => extentBatches([part]) };
      paths.push(await this.#once(`part-${start}.las`, (path) => writeCloud(path, cloud, context)));
    }
    return paths;
  }
}
