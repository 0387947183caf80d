import { editDistance } from "../deps.ts";

/** `; did you mean "x"?` for the known name nearest a misspelt one, or nothing if none is near. */
export function didYouMean(name: string, known: Iterable<string>): string {
  let nearest: string | undefined;
  let nearestDistance = Math.max(2, name.length / 3) + 1;
  for (const candidate of known) {
    const distance = editDistance(name.toLowerCase(), candidate.toLowerCase());
    if (distance < nearestDistance) [nearest, nearestDistance] = [candidate, distance];
  }
  return nearest === undefined ? "" : `; did you mean "${nearest}"?`;
}
