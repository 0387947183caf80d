/** What an output cannot take over from its inputs, whatever its writer does. */
import { type PointBatch, repack } from "../cloud/batch.ts";
import type { CloudHeader } from "../cloud/cloud.ts";
import type { RunContext } from "../cloud/context.ts";
import { type Dimension, isText } from "../cloud/dimensions.ts";
import { packedLayout } from "../cloud/layout.ts";
import { withNaNForMissing } from "../cloud/missing.ts";

/** The header without its dimensions of text, which a warning names as lost to `holder`. */
export function withoutText(header: CloudHeader, holder: string, context: RunContext): CloudHeader {
  const names = header.dimensions.filter(isText).map(({ name }) => JSON.stringify(name));
  if (names.length === 0) return header;
  context.warn(
    `${holder} cannot hold text, so it lacks the column${names.length > 1 ? "s" : ""} ` +
      `${names.join(", ")}; CSV and Parquet keep text`,
  );
  return { ...header, dimensions: header.dimensions.filter((dimension) => !isText(dimension)) };
}

/** Warns of what the inputs hold that only their own format can. */
export function warnOfLostExtras(
  { origins }: CloudHeader,
  format: string,
  output: string,
  context: RunContext,
): void {
  const losers = origins.filter((origin) => origin.format !== format && origin.extras?.length);
  if (losers.length === 0) return;
  const extras = new Set(losers.flatMap(({ extras }) => extras!));
  const others = losers.length > 1 ? ` and ${losers.length - 1} more` : "";
  context.warn(`${output} lacks the ${[...extras].join(" and ")} of ${losers[0].path}${others}`);
}

/** For an output that has no mark for a missing value but NaN: its header, and its batches. */
export function missingAsNaN(
  header: CloudHeader,
): { header: CloudHeader; convert(batch: PointBatch): PointBatch } {
  const dimensions = header.dimensions.map((each) =>
    each.noData === undefined ? each : withNaNForMissing(each)
  );
  const marked = dimensions.filter(({ noData }) => noData !== undefined);
  const withMarks = (batch: PointBatch, dimension: Dimension): PointBatch => {
    const values = repack(batch, packedLayout([dimension])).column(dimension.name);
    if (!values.includes(NaN)) return batch;
    return batch.withColumn(
      dimension.name,
      dimension.type === "float" ? new Float32Array(values) : values,
    );
  };
  return { header: { ...header, dimensions }, convert: (batch) => marked.reduce(withMarks, batch) };
}
