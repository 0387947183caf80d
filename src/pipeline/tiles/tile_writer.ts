/** Writes the points of each input under that input's name, in a folder or beside an index. */
import type { PointBatch } from "../../cloud/batch.ts";
import { RunContext } from "../../cloud/context.ts";
import type { FormatOptions } from "../../cloud/format.ts";
import type { FileOptions } from "../../delivery/overrides.ts";
import { makeFolder } from "../../delivery/tile_folder.ts";
import { planTiles, type TilePlan } from "../../delivery/tile_plan.ts";
import { fillTile } from "../../delivery/tile_writer.ts";
import { finishTiles } from "../../delivery/write_tiles.ts";
import { formatOfInput } from "../../formats/input.ts";
import type { Format } from "../../formats/registry.ts";
import type { StageSetup } from "../stage.ts";
import { commonHeader, readExtents, type View } from "../views.ts";
import type { InputTile } from "./label.ts";
import { sortByTile, tileHeaders } from "./sort_by_tile.ts";

export class TileWriter {
  readonly #tiles: readonly InputTile[];
  readonly #plan: TilePlan;
  readonly #options: FileOptions;

  /** Without `format` the tiles have the type that the stage's option names, or else their own. */
  constructor(readonly setup: StageSetup, format?: Format, options: FormatOptions = {}) {
    this.#tiles = setup.tiles!;
    this.#plan = planTiles(
      this.#tiles,
      setup.options.text("filename")!,
      format ? (path) => extensionFor(path, format, options) : setup.options.text("format"),
    );
    const overrides = Object.entries(options)
      .map(([name, value]) => [`writers.${format!.name}.${name}`, value]);
    this.#options = { overrides: Object.fromEntries(overrides) };
  }

  /** Starts a tile and discards it, which tests the options and the folder. */
  async check(views: readonly View[]): Promise<void> {
    const { context, outputs } = this.setup.run, { folder, tiles: paths } = this.#plan;
    outputs.claimAll(paths);
    makeFolder(folder, context);
    await using trial = new RunContext({
      signal: context.signal,
      threads: 1,
      onWarning(): void {},
    });
    const [header] = await tileHeaders(views, this.#tiles);
    await fillTile(paths[0], header, [], this.#options, trial);
  }

  async write(views: readonly View[]): Promise<void> {
    const { metadata, run: { context, outputs } } = this.setup;
    const headers = await tileHeaders(views, this.#tiles), spool = context.tempPath("tiles");
    const sorted = await sortByTile(views, this.#tiles, spool, context);
    const count = sorted.flat().reduce((sum, { count }) => sum + count, 0);
    async function* streams(): AsyncIterable<AsyncIterable<PointBatch>> {
      for (const extents of sorted) yield readExtents(extents, context);
    }
    const whole = { ...commonHeader(views), crs: views[0]?.header.crs, expectedCount: count };
    const contents = { headers, streams: streams(), whole };
    for (const file of await finishTiles(this.#plan, contents, this.#options, context)) {
      outputs.add(file);
    }
    Deno.removeSync(spool);
    Object.assign(metadata, { filename: this.#plan.tiles, count });
  }
}

/** Nothing where the input's own extension will do. */
function extensionFor(input: string, format: Format, options: FormatOptions): string | undefined {
  const own = formatOfInput(input)?.name;
  if (format.name === "las" && options.compression) {
    return /^(false|none)$/i.test(options.compression) ? "las" : "laz";
  }
  if (own === format.name) return undefined;
  return format.name === "las" && own === "copc" ? "laz" : format.extensions[0];
}
