import type { ThinSummary } from "../decimate/thin_cloud.ts";
import type { InputFile } from "../delivery/input_file.ts";
import type { FileOptions } from "../delivery/overrides.ts";

/** What a run on files was asked to read and write. */
export interface FileJob {
  readonly inputs: readonly InputFile[];
  readonly output: string;
  readonly options: FileOptions;
  /** Files that no output may replace. */
  readonly spared: readonly string[];
  /** Writes an option's name in messages the way its user does. */
  readonly spell: (name: string) => string;
}

/** Whether files are one cloud or many. */
export interface EachOption {
  /** Thin every input on its own, to the whole count, and write it under its own name. */
  readonly each?: boolean;
}

/** What a run on files did. */
export interface FilesSummary extends ThinSummary {
  /** The tiles written, in the inputs' order. Only if the output is a folder or an index. */
  readonly tiles?: readonly string[];
  /** With `each`, what was done to every input, in their order. The other figures are then totals. */
  readonly each?: readonly ThinSummary[];
}
