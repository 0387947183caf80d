/** `writers.NAME` for each of our formats, and `writers.null`. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import { RunContext } from "../../cloud/context.ts";
import { UsageError } from "../../cloud/errors.ts";
import type { FormatOptions, PointSink } from "../../cloud/format.ts";
import { isTiled } from "../../delivery/tile_plan.ts";
import { basename, dirname, join } from "../../deps.ts";
import type { Format } from "../../formats/registry.ts";
import { isNumbered, Outputs } from "../outputs.ts";
import type { Stage, StageSetup, Step } from "../stage.ts";
import { required } from "../stage_options.ts";
import { unlabelled } from "../tiles/label.ts";
import { drain, mergeViews, repeatable, type View, viewWhere } from "../views.ts";
import { Where, WHERE_OPTIONS } from "../where.ts";

const NOT_STREAMED_BY_PDAL = ["ply", "pcd"];

export async function writerStage(format: Format): Promise<Stage> {
  const { OPTIONS } = await format.writer!();
  return {
    options: ["filename", ...OPTIONS, ...WHERE_OPTIONS],
    async configure(setup): Promise<Step> {
      const options = setup.options.joined(OPTIONS);
      if (namesTiles(setup)) return await tileStep(setup, format, options);
      const files = new FileWriter(setup, format, options);
      const streamable = !files.numbered && !NOT_STREAMED_BY_PDAL.includes(format.name);
      return { ...writingStep(setup, files), streamable };
    },
  };
}

export const TILE_WRITER: Stage = {
  options: ["filename", "format", ...WHERE_OPTIONS],
  configure(setup): Promise<Step> {
    if (namesTiles(setup)) return tileStep(setup);
    throw new UsageError("filename must be a folder that ends with a slash, or a .vpc index");
  },
};

function namesTiles({ options }: StageSetup): boolean {
  return isTiled(required("filename", options.text("filename")));
}

async function tileStep(
  setup: StageSetup,
  format?: Format,
  options?: FormatOptions,
): Promise<Step> {
  const { TileWriter } = await import("../tiles/tile_writer.ts");
  return writingStep(setup, new TileWriter(setup, format, options));
}

export const NULL_WRITER: Stage = {
  options: ["filename", ...WHERE_OPTIONS],
  configure({ options, ...setup }): Step {
    const filename = options.text("filename");
    if (filename && !/^(devnull|\/dev\/null)$/i.test(filename)) {
      setup.run.context.warn(`writers.null does not write ${filename}`);
    }
    return writingStep({ options, ...setup }, {
      check: () => Promise.resolve(),
      async write(views): Promise<void> {
        for (const view of views) await drain(view.batches());
      },
    });
  },
};

interface Writer {
  check(views: readonly View[]): Promise<void>;
  write(views: readonly View[]): Promise<void>;
}

function writingStep(setup: StageSetup, writer: Writer): Step {
  const { run, passesOn } = setup;
  const passedOn = (views: readonly View[], where: Where): View[] =>
    run.streamMode ? [...views] : where.apply(views);
  return {
    streamable: true,
    async connect(views): Promise<View[]> {
      const where = new Where(setup, views, true);
      await writer.check(views);
      return passedOn(views, where);
    },
    async execute(views): Promise<View[]> {
      const where = new Where(setup, views, true);
      const { condition } = where;
      const sources = passesOn ? views.map((view) => repeatable(view, run.context)) : views;
      await writer.write(condition ? sources.map((view) => viewWhere(view, condition)) : sources);
      return passesOn ? passedOn(sources, where) : [];
    },
  };
}

/** Writes all views to one file or, if its name holds `#`, each that has points to its own. */
class FileWriter implements Writer {
  readonly numbered: boolean;
  readonly #template: string;

  constructor(
    readonly setup: StageSetup,
    readonly format: Format,
    readonly options: FormatOptions,
  ) {
    this.#template = required("filename", setup.options.text("filename"));
    const marks = basename(this.#template).replaceAll("#uuid#", "");
    this.numbered = isNumbered(this.#template);
    if (/#.*#|\.[^.]*#[^.]*$/.test(marks)) {
      throw new UsageError(`filename may hold one #, before its extension: ${this.#template}`);
    }
  }

  /** Starts a file and discards it, which tests the options and the folder. */
  async check(views: readonly View[]): Promise<void> {
    const { signal } = this.setup.run.context;
    await using trial = new RunContext({ signal, threads: 1, onWarning(): void {} });
    const [{ header }] = this.#viewsOfFiles(views);
    await new Outputs(trial).createSink(this.#filename(1), header, this.options, this.format);
  }

  async write(views: readonly View[]): Promise<void> {
    const { metadata, run: { context, outputs } } = this.setup;
    const expected = views.reduce((sum, { header }) => sum + (header.expectedCount ?? NaN), 0);
    const filenames: string[] = [];
    const start = (header: CloudHeader): Promise<PointSink> => {
      const filename = this.#filename(filenames.length + 1);
      if (this.numbered) outputs.claim(filename);
      filenames.push(filename);
      return outputs.createSink(filename, header, this.options, this.format);
    };
    let count = 0;
    for (const view of this.#viewsOfFiles(views)) {
      let sink = this.numbered ? undefined : await start(view.header);
      for await (const batch of view.batches()) {
        if (batch.length === 0) continue;
        sink ??= await start(view.header);
        await sink.write(batch);
        count += batch.length;
        if (expected > 0) context.progress("writing", count / expected);
      }
      await sink?.finish();
    }
    Object.assign(metadata, { filename: filenames, count });
  }

  #viewsOfFiles(taken: readonly View[]): readonly View[] {
    const views = taken.map(unlabelled);
    if (this.numbered) return views;
    // A CRS given to the writer settles any difference between the views'.
    const relabelled = (view: View): View => ({
      ...view,
      header: { ...view.header, crs: undefined },
    });
    const merged = this.options.a_srs && views.length > 1 ? views.map(relabelled) : views;
    return [mergeViews(merged, this.setup.run.context)];
  }

  #filename(number: number): string {
    if (!basename(this.#template).includes("#")) return this.#template;
    const name = basename(this.#template).replaceAll("#uuid#", () => crypto.randomUUID());
    return join(dirname(this.#template), name.replace("#", String(number)));
  }
}
