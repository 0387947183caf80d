/** Writes COPC: the LAS writer's records and header, with the points in an octree of even levels. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import type { FormatOptions, PointSink, WriteTarget } from "../../cloud/format.ts";
import { createWith, OPTIONS as LAS_OPTIONS } from "../las/writer.ts";
import { parseWriterOptions } from "../las/writer_options.ts";
import { LOST_ORDER } from "./format.ts";
import { OctreeWriter } from "./octree/octree_writer.ts";

const FIXED_BY_COPC = ["major_version", "minor_version", "dataformat_id", "format", "compression"];

export const OPTIONS: readonly string[] = LAS_OPTIONS.filter((name) =>
  !FIXED_BY_COPC.includes(name)
);

export function create(
  target: WriteTarget,
  cloud: CloudHeader,
  options: FormatOptions,
  context: RunContext,
): Promise<PointSink> {
  const settings = {
    ...parseWriterOptions(options, target.name),
    stageName: "copc",
    compressed: true,
    minorVersion: 4,
    onlyExtended: true,
    splitsArrays: true,
  };
  const warn = (message: string): void => context.warn(`${target.name}: ${message}`);
  if (cloud.isProgressive) warn(LOST_ORDER);
  return createWith(
    target,
    cloud,
    settings,
    context,
    (file, record) => new OctreeWriter(file, record, context, warn),
  );
}
