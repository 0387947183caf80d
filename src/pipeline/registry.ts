/** The stages that run in this process. Each loads only when a pipeline names it. */
import { UsageError } from "../cloud/errors.ts";
import { FORMATS } from "../formats/registry.ts";
import type { StageDefinition } from "./api.ts";
import type { Stage } from "./stage.ts";

type StageLoader = () => Promise<Stage>;

const loaders = new Map<string, StageLoader>([
  ["filters.crop", async () => (await import("./stages/crop.ts")).CROP],
  ["filters.decimation", async () => (await import("./stages/by_rank.ts")).DECIMATION],
  ["filters.expression", async () => (await import("./stages/expression.ts")).EXPRESSION],
  ["filters.head", async () => (await import("./stages/by_rank.ts")).HEAD],
  ["filters.merge", async () => (await import("./stages/merge.ts")).MERGE],
  ["filters.range", async () => (await import("./stages/range.ts")).RANGE],
  ["filters.stats", async () => (await import("./stages/stats.ts")).STATS],
  ["writers.null", async () => (await import("./stages/writer.ts")).NULL_WRITER],
  ["writers.tiles", async () => (await import("./stages/writer.ts")).TILE_WRITER],
]);

for (const format of FORMATS) {
  const reader: StageLoader = async () => (await import("./stages/reader.ts")).readerStage(format);
  const writer: StageLoader = async () => (await import("./stages/writer.ts")).writerStage(format);
  loaders.set(`readers.${format.name}`, reader);
  if (format.writer) loaders.set(`writers.${format.name}`, writer);
}

/**
 * Adds a filter that later pipelines can name. Throws if the name is taken.
 *
 * ```ts
 * registerStage({
 *   name: "filters.height",
 *   options: ["ground"],
 *   adds: { Height: "double" },
 *   async *filter(batches, { options }) {
 *     const ground = Number(options.ground ?? 0);
 *     for await (const batch of batches) {
 *       yield batch.withColumn("Height", batch.column("Z").map((z) => z - ground));
 *     }
 *   },
 * });
 * ```
 */
export function registerStage(definition: StageDefinition): void {
  const { name, filter } = definition;
  if (!/^filters\.[A-Za-z]\w*$/.test(name)) {
    throw new UsageError(`a stage's name must look like filters.height, not ${name}`);
  }
  if (typeof filter !== "function") throw new UsageError(`${name} needs a filter function`);
  addStage(name, async () => (await import("./stages/custom.ts")).customStage(definition));
}

/** Adds a stage that works on whole views. */
export function addStage(name: string, load: StageLoader): void {
  if (loaders.has(name)) throw new UsageError(`a stage named ${name} is already registered`);
  loaders.set(name, load);
}

export function loadStage(name: string): Promise<Stage> | undefined {
  return loaders.get(name)?.();
}

export function registeredNames(): string[] {
  return [...loaders.keys()];
}
