/** What the numbers of classes mean in LAS. */

/** 8 and 12 are as in LAS 1.2, where they have a meaning. */
const NAMES = [
  "never classified",
  "unclassified",
  "ground",
  "low vegetation",
  "medium vegetation",
  "high vegetation",
  "building",
  "low noise",
  "model key point",
  "water",
  "rail",
  "road surface",
  "overlap",
  "wire guard",
  "wire conductor",
  "transmission tower",
  "wire connector",
  "bridge deck",
  "high noise",
  "overhead structure",
  "ignored ground",
  "snow",
  "temporal exclusion",
];

export const GROUND_CLASS = 2;

/** The number, and its name if it has one: "2 ground". */
export function classLabel(number: number): string {
  return number in NAMES ? `${number} ${NAMES[number]}` : `${number}`;
}
