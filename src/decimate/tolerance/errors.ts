/** Sums up how far points lie from the kept ones' surface. */

export interface Errors {
  readonly count: number;
  readonly sumOfSquares: number;
  readonly largest: number;
  /** Points over the tolerance, which only those can be that share X and Y with a kept one. */
  readonly beyond: number;
  /** The largest error of the others. */
  readonly largestHeld: number;
}

export const NO_ERRORS: Errors = {
  count: 0,
  sumOfSquares: 0,
  largest: 0,
  beyond: 0,
  largestHeld: 0,
};

export function errorsOf(errors: Float64Array, tolerance: number): Errors {
  let { sumOfSquares, largest, beyond, largestHeld } = NO_ERRORS;
  for (let point = 0; point < errors.length; point++) {
    const error = errors[point];
    sumOfSquares += error * error;
    if (error > largest) largest = error;
    if (error > tolerance) beyond++;
    else if (error > largestHeld) largestHeld = error;
  }
  return { count: errors.length, sumOfSquares, largest, beyond, largestHeld };
}

export function addErrors(first: Errors, second: Errors): Errors {
  return {
    count: first.count + second.count,
    sumOfSquares: first.sumOfSquares + second.sumOfSquares,
    largest: Math.max(first.largest, second.largest),
    beyond: first.beyond + second.beyond,
    largestHeld: Math.max(first.largestHeld, second.largestHeld),
  };
}
