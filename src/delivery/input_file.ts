import { isUrl } from "../remote/url.ts";
import { mapInOrder } from "../workers/in_order.ts";
import type { SpareCopies } from "./buffers/read_around.ts";

export interface Bounds {
  /** `[x, y, z]`, or `[x, y]` from an index that gives no heights. */
  readonly min: readonly number[];
  readonly max: readonly number[];
}

/** One file of points, with what an index says of it. It is plain data, and survives JSON. */
export interface InputFile {
  readonly path: string;
  /** In the file's own coordinates. */
  readonly bounds?: Bounds;
  readonly count?: number;
  /** WKT or a code. It counts only if the file has no system of its own. */
  readonly crs?: string;
  /** None of its points is wanted. */
  readonly headerOnly?: boolean;
  /** The records that another tile keeps. Such a file can only be read from its start. */
  readonly copies?: SpareCopies;
}

export type Warn = (message: string) => void;

const SERVER_FILES_AT_ONCE = 8;

/** Maps inputs in order. Those on servers go several at once, to share the waiting. */
export function eachInput<Result>(
  inputs: readonly InputFile[],
  map: (input: InputFile) => Promise<Result>,
): Promise<Result[]> {
  const width = inputs.some(({ path }) => isUrl(path)) ? SERVER_FILES_AT_ONCE : 1;
  return Array.fromAsync(mapInOrder(inputs, width, map));
}

/** The first few of many names, for a message. */
export function someOf(names: readonly string[]): string {
  const shown = names.slice(0, 3).join(", ");
  return names.length > 3 ? `${shown} and ${names.length - 3} more` : shown;
}
