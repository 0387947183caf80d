/** The comments that a written PLY file gets: those of its inputs, while they are true. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import type { WriteTarget } from "../../cloud/format.ts";
import { warnOfLostCrs } from "../tabular/output_columns.ts";
import { formatCrsComments, readCrsComments } from "./crs_comments.ts";
import type { PlyForm } from "./header.ts";

/** Readers of range scans lay the points out in a grid of this size. */
const GRID_SIZE = /^obj_info\s+num_(cols|rows)\s/i;
/** Well within the limit of a header that is read. */
const MOST_CHARACTERS = 1 << 18;

export function commentsFor(
  header: CloudHeader,
  target: WriteTarget,
  context: RunContext,
): string[] {
  const wanted = JSON.stringify(header.crs);
  const lines: string[] = [];
  let hasCrs = false;
  let characters = 0;
  for (const { format, details, path } of header.origins) {
    if (format !== "ply" || !details) continue;
    const { comments } = details as PlyForm;
    const { crs, others } = readCrsComments(comments);
    const givesCrs: boolean = !hasCrs && crs !== undefined && JSON.stringify(crs) === wanted;
    const known = new Set(lines);
    const fresh = (givesCrs ? comments : others).filter((line) => !known.has(line));
    characters += fresh.join().length;
    if (lines.length > 0 && characters > MOST_CHARACTERS) {
      context.warn(`${target.name} has no room for the comments of ${path} and later inputs`);
      break;
    }
    hasCrs ||= givesCrs;
    for (const line of fresh) lines.push(line);
  }
  if (header.crs && !hasCrs) {
    const added = formatCrsComments(header.crs);
    if (added.length === 0) warnOfLostCrs(header, target, context);
    lines.push(...added);
  }
  if (lines.some((line) => GRID_SIZE.test(line))) {
    context.warn(`${target.name} is no grid, so it lacks obj_info num_cols and num_rows`);
  }
  return lines.filter((line) => !GRID_SIZE.test(line));
}
