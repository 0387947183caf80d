/** Says in an error where in the pipeline it arose. */
import { causeOf, PoissonDiskError, UsageError } from "../cloud/errors.ts";
import { Pause } from "./stage.ts";

const placed = new WeakSet<object>();

/** The error with `place` before its message. One that has a place, or is no failure, passes. */
export function errorAt(place: string, error: unknown): unknown {
  if (error instanceof Pause || error instanceof DOMException || placed.has(error as object)) {
    return error;
  }
  const Kind = error instanceof UsageError ? UsageError : PoissonDiskError;
  const withPlace = new Kind(`${place}: ${causeOf(error)}`, { cause: error });
  placed.add(withPlace);
  return withPlace;
}

export function mistakeAt(place: string, message: string): unknown {
  return errorAt(place, new UsageError(message));
}

export async function at<Result>(
  place: string,
  action: () => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await action();
  } catch (error) {
    throw errorAt(place, error);
  }
}
