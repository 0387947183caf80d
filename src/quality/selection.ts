/** Opens the inputs of `info` and `report`, which are named and narrowed as those of `thin` are. */
import type { PointBatch } from "../cloud/batch.ts";
import type { PointCloud } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import type { InputFile } from "../delivery/input_file.ts";
import { openMerged } from "../delivery/open_inputs.ts";
import { checkFileOptions, type FileOptions } from "../delivery/overrides.ts";
import { readableFormat } from "../formats/input.ts";

/** One cloud for each group of files. A reader's option must suit a file of some group. */
export async function openGroups(
  groups: readonly (readonly InputFile[])[],
  options: FileOptions,
  context: RunContext,
): Promise<PointCloud[]> {
  const readers = groups.map((files) => files.map(({ path }) => readableFormat(path)));
  await checkFileOptions(options, { readers: readers.flat(), writers: [] });
  const clouds: PointCloud[] = [];
  for (const [group, listed] of groups.entries()) {
    const own = Object.entries(options.overrides ?? {})
      .filter(([key]) => readers[group].some(({ name }) => key.startsWith(`readers.${name}.`)));
    const files = options.bounds === undefined
      ? listed
      : await (await import("../delivery/within_bounds.ts"))
        .inputsWithin(listed, `${options.bounds}`, context);
    clouds.push(
      await openMerged(files, [], { ...options, overrides: Object.fromEntries(own) }, context),
    );
  }
  return clouds;
}

/** The points that pass an expression, or all if there is none. Throws on a mistake in it. */
export async function onlyThose(cloud: PointCloud, expression?: string): Promise<PointCloud> {
  if (expression === undefined) return cloud;
  const { compileCondition } = await import("../cloud/expression/compile.ts");
  const passes = compileCondition(expression, cloud.header.dimensions);
  return {
    header: cloud.header,
    async *batches(): AsyncIterable<PointBatch> {
      for await (const batch of cloud.batches()) {
        const passed = passes(batch), indices = new Uint32Array(batch.length);
        let count = 0;
        for (let point = 0; point < batch.length; point++) {
          if (passed[point]) indices[count++] = point;
        }
        if (count > 0) yield batch.select(indices.subarray(0, count));
      }
    },
  };
}

/** Says so if `bounds` or `only` left nothing of a cloud. */
export function warnIfNoneChosen(
  count: number,
  { bounds, only }: { readonly bounds?: string; readonly only?: string },
  context: RunContext,
): void {
  const tests = [bounds !== undefined && "lies in --bounds", only !== undefined && "passes --only"];
  if (count === 0 && tests.some(Boolean)) {
    context.warn(`no point of the input ${tests.filter(Boolean).join(" and ")}`);
  }
}
