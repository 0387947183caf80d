/** Coordinate reference systems: carried and compared, never transformed. */

export interface Crs {
  /** WKT as the source gave it, or a code such as `EPSG:25831`. */
  readonly text: string;
}

/** Whether two descriptions name one system. */
export function sameCrs(a: Crs, b: Crs): boolean {
  return a.text === b.text;
}

/** A short name for messages. */
export function crsName(crs: Crs): string {
  return /"([^"]+)"/.exec(crs.text)?.[1] ?? crs.text;
}
