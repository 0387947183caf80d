/** Holds the records back on disk until their bounds are known, and then writes them as an octree. */
import type { RunContext } from "../../../cloud/context.ts";
import type { Statistics } from "../../las/header.ts";
import type { RecordShape } from "../../las/laz/items.ts";
import { laszipVlr, VARIABLE_CHUNKS } from "../../las/laz/laszip_vlr.ts";
import type { RecordPlan } from "../../las/record_plan.ts";
import type { RecordWriter } from "../../las/record_writer.ts";
import { EVLR_HEADER_SIZE, type NewVlr } from "../../las/vlr.ts";
import { COPC_HIERARCHY_VLR, COPC_INFO_VLR, INFO_SIZE, serializeInfo } from "../format.ts";
import { Cube } from "./cube.ts";
import { Levels } from "./levels.ts";
import { writeChunks } from "./node_chunks.ts";
import { layOutPages } from "./pages.ts";
import { ScratchFile } from "./scratch_file.ts";

export class OctreeWriter implements RecordWriter {
  readonly firstVlr: NewVlr = {
    ...COPC_INFO_VLR,
    description: "COPC info",
    payload: new Uint8Array(INFO_SIZE),
  };
  readonly vlrs: readonly NewVlr[];
  readonly #shape: RecordShape;
  readonly #spool: ScratchFile;
  #spooled = 0;

  constructor(
    private readonly file: Deno.FsFile,
    private readonly record: RecordPlan,
    private readonly context: RunContext,
    private readonly warn: (message: string) => void,
  ) {
    this.#shape = { pointFormat: record.pointFormat, recordSize: record.layout.recordSize };
    this.vlrs = [laszipVlr(this.#shape, VARIABLE_CHUNKS)];
    this.#spool = new ScratchFile(context);
  }

  write(records: Uint8Array): void {
    this.#spooled += this.#spool.append(records).size;
  }

  async finish(statistics: Statistics): Promise<NewVlr> {
    const { file, context } = this;
    const { recordSize } = this.#shape;
    context.progress("building levels", 0);
    const cube = new Cube(this.record.grids, statistics);
    const scratch = [this.#spool, new ScratchFile(context)];
    const records = [{ file: this.#spool, start: 0, size: this.#spooled }];
    const nodes = new Levels(cube, recordSize, context, this.warn).fill(records, scratch);
    const count = this.#spooled / recordSize;
    const entries = await writeChunks(file, nodes, count, this.#shape, context);
    for (const each of scratch) each.remove();

    const rootPageStart = file.seekSync(0, Deno.SeekMode.Current) + EVLR_HEADER_SIZE;
    const { bytes, rootPageSize } = layOutPages(entries, rootPageStart);
    const { center, halfSize, spacing } = cube;
    // The header's range leaves out times of zero, and COPC's does not.
    const times = [...statistics.ranges[3], ...statistics.hasZeroTime ? [0] : []];
    const gpsTimeRange = [Math.min(...times), Math.max(...times)] as const;
    this.firstVlr.payload.set(
      serializeInfo({ center, halfSize, spacing, rootPageStart, rootPageSize, gpsTimeRange }),
    );
    return { ...COPC_HIERARCHY_VLR, description: "COPC hierarchy", payload: bytes };
  }
}
