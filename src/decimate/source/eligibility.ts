/** Which records take part in the thinning. */
import type { PointBatch } from "../../cloud/batch.ts";
import { type Dimension, isInteger, isScaled, POSITION } from "../../cloud/dimensions.ts";
import { compileCondition } from "../../cloud/expression/compile.ts";
import { type Field, findField } from "../../cloud/layout.ts";
import { type Bits, hasBit } from "./id_set.ts";
import type { Mark } from "./marks.ts";

/** A record that fails `where` is BYPASSED, and one that fails `only` is EXCLUDED. */
export const BYPASSED = 0, ELIGIBLE = 1, NON_FINITE = 2, NOISE = 3, EXCLUDED = 4;
/** A return for which another of its pulse stands. */
export const FOLLOWER = 5;

/** Where a record can be flagged as noise. */
export const NOISE_FLAGS = ["Classification", "Withheld"] as const;
const LOW_NOISE = 7, HIGH_NOISE = 18;
/** Never classified, unclassified, noise and overlap. Every other class is a surface or an object. */
const CLASSES_OF_NOTHING = [0, 1, LOW_NOISE, 12, HIGH_NOISE];

export interface Condition {
  readonly where?: string;
  readonly only?: string;
  /** Under these, what fails `where` stays untouched even if it fails `only` too. */
  readonly marks?: readonly Mark[];
  readonly dimensions: readonly Dimension[];
  /** Whether flagged noise is looked for, which is needless once the survey has found none. */
  readonly dropsFlagged?: boolean;
  /** Whether a listed stray stays if it is classified. Stores of earlier releases lack this. */
  readonly sparesClassified?: boolean;
}

/** Gives each record's status, or nothing when it is plain that all are eligible. `strays` lists records. */
export type EligibilityTest = (
  batch: PointBatch,
  strays?: Uint32Array,
  followers?: Bits,
) => Uint8Array | undefined;

/** `isFinite` spares the check of coordinates that are known to be good. */
export function eligibilityTest(
  { where, only, marks, dimensions, dropsFlagged, sparesClassified }: Condition,
  isFinite = false,
): EligibilityTest {
  const [passes, isWanted] = [where, only].map((text) =>
    text === undefined ? undefined : compileCondition(text, dimensions)
  );
  return (batch, strays, followers) => {
    let statuses = passes?.(batch);
    if (isWanted) statuses = withExcluded(isWanted(batch), statuses, marks !== undefined);
    for (const name of isFinite ? [] : POSITION) {
      const field = findField(batch.layout, name);
      if (!field || isBounded(field)) continue;
      const values = batch.column(name);
      for (let point = 0; point < values.length; point++) {
        if (Number.isFinite(values[point]) || statuses?.[point] === EXCLUDED) continue;
        if (marks && statuses?.[point] === BYPASSED) continue;
        (statuses ??= new Uint8Array(values.length).fill(ELIGIBLE))[point] = NON_FINITE;
      }
    }
    if (!dropsFlagged && !strays?.length && !followers) return statuses;
    const all = statuses ?? new Uint8Array(batch.length).fill(ELIGIBLE);
    if (dropsFlagged) markFlagged(batch, all);
    for (const record of strays ?? []) {
      if (!sparesClassified || !isClassified(batch, record)) all[record] = NOISE;
    }
    for (let record = 0; followers && record < all.length; record++) {
      if (hasBit(followers, record)) all[record] = FOLLOWER;
    }
    return statuses || followers || all.includes(NOISE) ? all : undefined;
  };
}

/** Turns the results of `only` into statuses, in place. `passed` are those of `where`. */
function withExcluded(
  wanted: Uint8Array,
  passed: Uint8Array | undefined,
  sparesBypassed: boolean,
): Uint8Array {
  for (let record = 0; record < wanted.length; record++) {
    const status = passed ? passed[record] : ELIGIBLE;
    wanted[record] = wanted[record] || (sparesBypassed && status === BYPASSED) ? status : EXCLUDED;
  }
  return wanted;
}

/** Whether a record has the class of a surface or an object, and so is no stray. */
export function isClassified(batch: PointBatch, record: number): boolean {
  const [value] = batch.slice(record, record + 1).column("Classification");
  return value > 0 && !CLASSES_OF_NOTHING.includes(value);
}

/** Marks the eligible records that are withheld, or classed as low or high noise. */
export function markFlagged(batch: PointBatch, statuses: Uint8Array): void {
  for (const name of NOISE_FLAGS) {
    const field = findField(batch.layout, name);
    if (!field || field.textBytes !== undefined) continue;
    const [one, other] = name === "Withheld" ? [1, 1] : [LOW_NOISE, HIGH_NOISE];
    if (field.type === "uint8" && !isScaled(field)) markBytes(batch, field, one, other, statuses);
    else {
      batch.column(name).forEach((value, record) => {
        if ((value === one || value === other) && statuses[record] === ELIGIBLE) {
          statuses[record] = NOISE;
        }
      });
    }
  }
}

/** LAS, without decoding a column. */
function markBytes(
  { bytes, layout: { recordSize } }: PointBatch,
  { byteOffset, bits: { shift, count } = { shift: 0, count: 8 } }: Field,
  one: number,
  other: number,
  statuses: Uint8Array,
): void {
  const mask = (1 << count) - 1;
  for (let record = 0, at = byteOffset; record < statuses.length; record++, at += recordSize) {
    const value = bytes[at] >> shift & mask;
    if ((value === one || value === other) && statuses[record] === ELIGIBLE) {
      statuses[record] = NOISE;
    }
  }
}

function isBounded({ type, scale = 1, offset = 0 }: Dimension): boolean {
  return isInteger(type) && Number.isFinite(2 ** 64 * Math.abs(scale) + Math.abs(offset));
}
