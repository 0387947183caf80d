/** Which dimensions a writer writes, under which names and in which types. */
import type { CloudHeader } from "../../cloud/cloud.ts";
import type { RunContext } from "../../cloud/context.ts";
import { crsName } from "../../cloud/crs.ts";
import {
  canonicalName,
  type Dimension,
  isScaled,
  POSITION,
  type ScalarType,
} from "../../cloud/dimensions.ts";
import { UsageError } from "../../cloud/errors.ts";
import type { WriteTarget } from "../../cloud/format.ts";
import { didYouMean } from "../../cloud/spelling.ts";
import { excerpt } from "./line_source.ts";

/** A dimension in the output, where nothing is scaled. */
export interface OutputColumn {
  readonly name: string;
  readonly type: ScalarType;
  /** Whether an option named it. */
  readonly listed?: boolean;
  /** Whether an option or the input gave its type. */
  readonly typed?: boolean;
  /** Fixed decimals in text. Without them it is the shortest text that keeps the value. */
  readonly decimals?: number;
  /** For text: see `Dimension`. */
  readonly textBytes?: number;
  /** For a colour that is written on its file's scale: what the reader multiplied it by. */
  readonly colorFactor?: number;
}

/** One entry of an option such as `order`. */
export interface ColumnRequest {
  readonly name: string;
  readonly type?: ScalarType;
  readonly decimals?: number;
}

/** The requested columns and then, if `keepOthers`, the remaining ones with X, Y and Z first. */
export function chooseColumns(
  { dimensions }: CloudHeader,
  requests: readonly ColumnRequest[],
  keepOthers: boolean,
  decimals?: number,
): OutputColumn[] {
  const plain = (dimension: Dimension): OutputColumn => ({
    name: dimension.name,
    type: isScaled(dimension) ? "double" : dimension.type,
    textBytes: dimension.textBytes,
    decimals,
  });
  const columns: OutputColumn[] = [];
  const isNew = ({ name }: Dimension): boolean => !columns.some((column) => column.name === name);
  for (const request of requests) {
    const name = canonicalName(request.name.trim());
    const dimension = dimensions.find((dimension) => dimension.name === name);
    if (!dimension) {
      const hint = didYouMean(name, dimensions.map(({ name }) => name));
      throw new UsageError(`the points have no dimension ${excerpt(name)}${hint}`);
    }
    if (!isNew(dimension)) throw new UsageError(`the dimension ${excerpt(name)} is listed twice`);
    columns.push({
      name,
      type: request.type ?? plain(dimension).type,
      textBytes: dimension.textBytes,
      decimals: request.decimals ?? decimals,
      listed: true,
      typed: request.type !== undefined,
    });
  }
  if (requests.length > 0 && !keepOthers) return columns;
  const rank = ({ name }: Dimension): number => {
    const axis = (POSITION as readonly string[]).indexOf(name);
    return axis < 0 ? POSITION.length : axis;
  };
  return [...columns, ...dimensions.filter(isNew).sort((a, b) => rank(a) - rank(b)).map(plain)];
}

/** The `details` of the inputs, if there are any and all have this format. */
export function detailsOfAll<Details>({ origins }: CloudHeader, format: string): Details[] {
  const areAlike = origins.every((origin) => origin.format === format && origin.details);
  return areAlike ? origins.map(({ details }) => details as Details) : [];
}

/** Makes labels acceptable and distinct, and warns of those that it had to change. */
export function mendLabels(
  labels: readonly string[],
  mend: (label: string) => string,
  target: WriteTarget,
  context: RunContext,
): string[] {
  const taken = new Set(labels.filter((label) => mend(label) === label));
  const changes: string[] = [];
  const mended = labels.map((label) => {
    let candidate = mend(label);
    if (candidate === label) return label;
    for (let copy = 2; taken.has(candidate); copy++) candidate = `${mend(label)}_${copy}`;
    taken.add(candidate);
    changes.push(`${excerpt(label)} as ${excerpt(candidate)}`);
    return candidate;
  });
  if (changes.length > 0) {
    context.warn(`${target.name} cannot hold some names, and has ${changes.join(", ")}`);
  }
  return mended;
}

/** For headers that are split at blanks. */
export function asOneWord(label: string): string {
  return label.replace(/[\s\p{Cc}]/gu, "_") || "_";
}

/** A standard name in lower case, as PLY and PCD have them. Others keep their case. */
export function lowerCaseIfStandard(name: string): string {
  const lowerCase = name.toLowerCase();
  return canonicalName(lowerCase) === name ? lowerCase : name;
}

export function warnOfLostCrs(
  { crs }: CloudHeader,
  target: WriteTarget,
  context: RunContext,
): void {
  if (crs) context.warn(`${target.name} cannot hold the coordinate system (CRS), ${crsName(crs)}`);
}
