/** Which records take page in the thinning. */
import type { PointBatch } from "../../cloud/batch.ts";
import { type Dimension, isInteger, POSITION } from "../../cloud/dimensions.ts";
import { compileCondition } from "../../cloud/expression/compile.ts";
import { findField } from "../../cloud/layout.ts";

export const BYPASSED = 0, ELIGIBLE = 1, NON_FINITE = 2;

export interface Condition {
  readonly where?: string;
  readonly dimensions: readonly Dimension[];
}

/** Gives each record's status, or nothing when it is plain that all are eligible. */
export type EligibilityTest = (batch: PointBatch) => Uint8Array | undefined;

/** `isFinite` spares the check of coordinates that are known to be good. */
export function eligibilityTest(
  { where, dimensions }: Condition,
  isFinite = false,
): EligibilityTest {
  const passes = where === undefined ? undefined : compileCondition(where, dimensions);
  return (batch) => {
    let statuses = passes?.(batch);
    for (const name of isFinite ? [] : POSITION) {
      const field = findField(batch.layout, name);
      if (!field || isBounded(field)) continue;
      const values = batch.column(name);
      for (let point = 0; point < values.length; point++) {
        if (Number.isFinite(values[point])) continue;
        (statuses ??= new Uint8Array(values.length).fill(ELIGIBLE))[point] = NON_FINITE;
      }
    }
    return statuses;
  };
}

function isBounded({ type, scale = 1, offset = 0 }: Dimension): boolean {
  return isInteger(type) && Number.isFinite(2 ** 64 * Math.abs(scale) + Math.abs(offset));
}
