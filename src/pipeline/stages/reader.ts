/** `readers.NAME` for each of our formats. */
import type { PointBatch } from "../../cloud/batch.ts";
import type { Extent, PointCloud } from "../../cloud/cloud.ts";
import { UsageError } from "../../cloud/errors.ts";
import { openCloud } from "../../formats/input.ts";
import type { Format } from "../../formats/registry.ts";
import type { Stage, StageSetup, Step } from "../stage.ts";
import { required } from "../stage_options.ts";
import type { View } from "../views.ts";

const SRS_OPTIONS = ["override_srs", "spatialreference", "default_srs"];
const NOT_STREAMED_BY_PDAL = ["pts", "ptx"];

export async function readerStage(format: Format): Promise<Stage> {
  const { OPTIONS } = await format.reader();
  return {
    options: ["filename", "count", ...SRS_OPTIONS, ...OPTIONS],
    configure(setup): Step {
      let view: View | undefined;
      return {
        streamable: !NOT_STREAMED_BY_PDAL.includes(format.name),
        connect: async () => [view ??= await openView(setup, format, OPTIONS)],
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
  const count = options.count("count");
  const [srsOption, rival] = SRS_OPTIONS.filter((name) => options.values.has(name));
  if (rival) throw new UsageError(`give ${srsOption} or ${rival}, not both`);
  const given = srsOption && options.text(srsOption);
  const whole = await openCloud(filename, run.context, options.joined(formatOptions), format);
  const cloud = count === undefined ? whole : firstPoints(whole, count);
  const keepsOwn = !given || (srsOption === "default_srs" && cloud.header.crs);
  const crs = keepsOwn ? cloud.header.crs : { text: given };
  Object.assign(metadata, {
    filename,
    ...cloud.header.expectedCount !== undefined && { count: cloud.header.expectedCount },
    dimensions: cloud.header.dimensions.map(({ name }) => name),
    spatialreference: crs?.text ?? "",
  });
  return { ...cloud, header: { ...cloud.header, crs }, repeatable: true };
}

function firstPoints(cloud: PointCloud, most: number): PointCloud {
  const { header, extents } = cloud;
  return {
    header: { ...header, expectedCount: Math.min(header.expectedCount ?? most, most) },
    extents: extents && firstRecords(extents, most),
    async *batches(): AsyncIterable<PointBatch> {
      let left = most;
      if (left === 0) return;
      for await (const batch of cloud.batches()) {
        yield batch.length > left ? batch.slice(0, left) : batch;
        left -= batch.length;
        if (left <= 0) return;
      }
    },
  };
}

function firstRecords(extents: readonly Extent[], most: number): Extent[] {
  let left = most;
  return extents.flatMap((extent) => {
    const count = Math.min(extent.count, left);
    left -= count;
    return count > 0 ? [{ ...extent, count }] : [];
  });
}
