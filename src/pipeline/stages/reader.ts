/** `readers.NAME` for each of our formats. */
import { isVisible } from "../../cloud/dimensions.ts";
import { COMMON_READER_OPTIONS } from "../../formats/common_options.ts";
import { openCloud } from "../../formats/input.ts";
import type { Format } from "../../formats/registry.ts";
import { shownName } from "../../remote/url.ts";
import type { Stage, StageSetup, Step } from "../stage.ts";
import { required } from "../stage_options.ts";
import type { View } from "../views.ts";

const NOT_STREAMED_BY_PDAL = ["pts", "ptx"];

export async function readerStage(format: Format): Promise<Stage> {
  const known = [...COMMON_READER_OPTIONS, ...(await format.reader()).OPTIONS];
  return {
    options: ["filename", ...known],
    configure(setup): Step {
      let view: View | undefined;
      return {
        streamable: !NOT_STREAMED_BY_PDAL.includes(format.name),
        connect: async () => [view ??= await openView(setup, format, known)],
      };
    },
  };
}

async function openView(
  { options, metadata, run }: StageSetup,
  format: Format,
  formatOptions: readonly string[],
): Promise<View> {
  const filename = required("filename", options.text("filename"));
  const cloud = await openCloud(filename, run.context, options.joined(formatOptions), format);
  const { expectedCount, dimensions, crs } = cloud.header;
  Object.assign(metadata, {
    filename: shownName(filename),
    ...expectedCount !== undefined && { count: expectedCount },
    dimensions: dimensions.filter(isVisible).map(({ name }) => name),
    spatialreference: crs?.text ?? "",
  });
  return { ...cloud, repeatable: true };
}
