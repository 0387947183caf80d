/** What structured scans offer to expressions, without it becoming a field of any output. */
import type { Dimension } from "../cloud/dimensions.ts";

/** The scan's place in its file, from 1. */
export const STATION: Dimension = { name: "Station", type: "uint32", hidden: true };
/** The distance from the scanner. */
export const RANGE: Dimension = { name: "Range", type: "float", hidden: true };
